// Serves net/rpc at version 1 and gRPC at version 2.
import { subscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { servePlugin } from "@oncerpc/plugin";
import { netRpcPlugins } from "@oncerpc/plugin/netrpc";
import { EchoService } from "@oncerpc/proto/echo";
import { handshake, Worker } from "./worker.js";

let connection;
subscribe("net.server.socket", ({ socket }) => {
  connection = socket;
});

const worker = {
  Pid: () => process.pid,
  Linger: () => setTimeout(200, "finished"),
  Crash: () => process.kill(process.pid, "SIGKILL"),
  Garble: () => void connection.write(Buffer.alloc(64, 255)),
  async Print(blocks) {
    for (let i = 0; i < blocks; i++) {
      if (!process.stdout.write(Buffer.alloc(65_536, i))) await once(process.stdout, "drain");
    }
    console.error("printed");
    return {};
  },
};

await servePlugin({
  handshake,
  graceMs: 10_000,
  versions: {
    1: netRpcPlugins((router) => router.plugin("worker", Worker, worker)),
    2: (router) => router.service(EchoService, { echo: ({ message }) => ({ reply: message }) }),
  },
});
