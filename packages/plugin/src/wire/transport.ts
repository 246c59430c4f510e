import type { Duplex } from "node:stream";
import { type ClosableTransport, createTransport } from "@oncerpc/client";
import type { Endpoint } from "./endpoint.js";
import type { Credentials } from "./tls.js";

export { createClient } from "@oncerpc/client";

/** Where a gRPC connection goes: to a socket, or through a function that opens a stream. */
export type Route = Endpoint | (() => Promise<Duplex>);

export function openTransport(
  route: Route,
  tls: Credentials | undefined,
  connectTimeoutMs = 30_000,
): ClosableTransport {
  // As in go-plugin, only servers limit the size of a message.
  const options = { tls, connectTimeoutMs, maxMessageBytes: 2 ** 31 - 1 };
  if (typeof route === "function") {
    const createConnection = async () => (await route()).prependListener("error", markAsReset);
    const address = tls ? "https://localhost" : "http://localhost";
    return createTransport({ ...options, address, createConnection });
  }
  const { network, address } = route;
  return createTransport({
    ...options,
    address: network === "unix" ? `unix:${address}` : address.replace(/^:/, "127.0.0.1:"),
  });
}

/** The client knows a lost connection, which it may retry, by a socket's error code. */
function markAsReset(error: NodeJS.ErrnoException): void {
  error.code ??= "ECONNRESET";
}
