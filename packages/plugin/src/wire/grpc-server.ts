import type { Duplex } from "node:stream";
import { createServer, type Server, type ServerOptions } from "@oncerpc/server";

/** A server with no listener of its own: connections are handed to it, their TLS already done. */
export async function startServer(
  options: Omit<ServerOptions, "listen" | "tls">,
): Promise<{ server: Server; accept(socket: Duplex): void }> {
  let accept = (socket: Duplex): void => void socket.destroy();
  const server = createServer({
    ...options,
    // The peer is the same application. Pings would drop one that is paused in a debugger, and
    // hosts never reopen the broker's stream.
    keepalive: options.keepalive ?? false,
    limits: { maxMessageBytes: 64 * 2 ** 20, ...options.limits },
    listen: {
      async listen(given) {
        accept = given;
        return "plugin";
      },
      async close() {},
    },
  });
  await server.listen();
  return { server, accept };
}
