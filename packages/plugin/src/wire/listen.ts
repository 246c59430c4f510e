import { randomInt } from "node:crypto";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { messageOf, PluginError } from "../error.js";
import type { Endpoint } from "./endpoint.js";

/** Where one side opens its listeners: the main one and those of the broker. */
export interface ListenSettings {
  network: Endpoint["network"];
  /** Default: the system's temporary folder. */
  folder: string | undefined;
  group: string | undefined;
  /** Both 0: the system picks. */
  minPort: number;
  maxPort: number;
}

export interface Bound {
  endpoint: Endpoint;
  /** Stops accepting and removes the socket file, at once. Open connections stay. */
  close(): void;
}

export const defaultNetwork = process.platform === "win32" ? "tcp" : "unix";

// Beyond this, Node 20 binds a shortened path without a word.
const maxPathBytes = process.platform === "linux" ? 107 : 103;

export async function listen(
  settings: ListenSettings,
  accept: (socket: Socket) => void,
): Promise<Bound> {
  const server = createServer({ noDelay: true }, (socket) => accept(socket.on("error", () => {})));
  try {
    const bind = settings.network === "unix" ? bindSocketFile : bindPort;
    const address = await bind(server, settings);
    // A failed accept, as when descriptors run out, costs that one connection.
    server.on("error", () => {});
    return { endpoint: { network: settings.network, address }, close: () => void server.close() };
  } catch (cause) {
    server.close();
    throw new PluginError("LISTEN_FAILED", `Cannot listen: ${messageOf(cause)}`, { cause });
  }
}

async function bindSocketFile(server: Server, { folder, group }: ListenSettings): Promise<string> {
  const path = resolve(folder ?? tmpdir(), `plugin${randomInt(2 ** 32)}`);
  if (Buffer.byteLength(path) > maxPathBytes) {
    throw new Error(`the socket path ${path} is over ${maxPathBytes} bytes; shorten TMPDIR`);
  }
  if (/[|\n]/.test(path)) throw new Error(`a handshake cannot carry the socket path ${path}`);
  await once(server.listen(path), "listening");
  if (group) await shareWithGroup(path, group, 0o660);
  return path;
}

async function bindPort(server: Server, { minPort, maxPort }: ListenSettings): Promise<string> {
  const isPort = (port: number) => Number.isInteger(port) && port >= 0 && port < 65_536;
  if (!isPort(minPort) || !isPort(maxPort) || minPort > maxPort) {
    throw new Error(`PLUGIN_MIN_PORT to PLUGIN_MAX_PORT is no range: ${minPort} to ${maxPort}`);
  }
  for (let port = maxPort === 0 ? 0 : Math.max(minPort, 1); port <= maxPort; port++) {
    try {
      await once(server.listen(port, "127.0.0.1"), "listening");
      return `127.0.0.1:${(server.address() as AddressInfo).port}`;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "EADDRINUSE" && code !== "EACCES") throw error;
    }
  }
  throw new Error(`no port from ${minPort} to ${maxPort} is free`);
}

/** Node cannot look up a group by name, and chgrp can. */
export async function shareWithGroup(path: string, group: string, mode: number): Promise<void> {
  const { execFileSync } = await import("node:child_process");
  execFileSync("chgrp", ["--", group, path], { stdio: "pipe" });
  chmodSync(path, mode);
}
