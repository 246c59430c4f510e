import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { scratchFolder } from "@oncerpc/harness/scratch";
import type { Protocol } from "../jobs/load.js";
import { latency, ratioOf, report } from "../report.js";
import { type Contestant, interleave, type Suite } from "../rounds.js";
import type { Worker } from "../workers.js";

type Listen = (server: Worker) => Promise<number>;

const peer =
  (name: "bare" | "grpcJs" | "connectNode"): Listen =>
  (server) =>
    server.jobs("servers")[name]();
const ours =
  (store: string): Listen =>
  (server) =>
    server.jobs("servers").oncerpc(store);

function underLoad(listen: Listen, aim: (load: Worker, port: number) => Promise<void>): Contestant {
  return async (start) => {
    const [server, load] = [start(0), start(1)];
    await aim(load, await listen(server));
    return { server, load };
  };
}

const unaryOver = (protocol: Protocol, listen: Listen) =>
  underLoad(listen, (load, port) => load.jobs("load").unary(port, protocol));

export const unary: Suite = async (plan) => {
  const folder = scratchFolder();
  using _ = { [Symbol.dispose]: folder.remove };
  const onNewFile: Listen = (server) => ours(join(folder.path, `${randomUUID()}.db`))(server);
  const grpc = (listen: Listen) => unaryOver("grpc", listen);
  const samples = await interleave(plan, {
    "oncerpc, no deduplication": grpc(ours("none")),
    "oncerpc, memory": grpc(ours("memory")),
    "oncerpc, SQLite": grpc(onNewFile),
    "grpc-js": grpc(peer("grpcJs")),
    "connect-node": grpc(peer("connectNode")),
    "bare node:http2": grpc(peer("bare")),
  });
  return report(samples, [
    ratioOf("oncerpc, no deduplication", "grpc-js", 1.3),
    ratioOf("oncerpc, memory", "grpc-js", 1),
    ratioOf("oncerpc, memory", "connect-node", 4),
    ratioOf("oncerpc, SQLite", "oncerpc, memory", 0.5),
    ratioOf("bare node:http2", "grpc-js"),
  ]);
};

export const web: Suite = async (plan) => {
  const protocols = ["connect", "grpc-web"] as const;
  const contestants = protocols.flatMap((protocol) => [
    [`oncerpc, memory, ${protocol}`, unaryOver(protocol, ours("memory"))],
    [`connect-node, ${protocol}`, unaryOver(protocol, peer("connectNode"))],
  ]);
  return report(
    await interleave(plan, Object.fromEntries(contestants)),
    protocols.map((protocol) =>
      ratioOf(`oncerpc, memory, ${protocol}`, `connect-node, ${protocol}`),
    ),
  );
};

export const streaming: Suite = async (plan) => {
  const count = 1000;
  const messages = (listen: Listen) =>
    underLoad(listen, (load, port) => load.jobs("load").stream(port, count));
  const samples = await interleave(plan, {
    oncerpc: messages(ours("none")),
    "grpc-js": messages(peer("grpcJs")),
    "connect-node": messages(peer("connectNode")),
  });
  // The meter counted streams.
  for (const sample of Object.values(samples).flat()) {
    sample.rate *= count;
    sample.cpuUs = Number(sample.cpuUs) / count;
  }
  const ratios = [ratioOf("oncerpc", "grpc-js"), ratioOf("oncerpc", "connect-node")];
  return report(samples, ratios, latency);
};
