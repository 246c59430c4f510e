import { Agent } from "node:http";
import type { Duplex } from "node:stream";
import { Code, ConnectError } from "@connectrpc/connect";
import type { Address } from "../../transport/address.js";
import { notSent } from "../../transport/failures.js";
import type { Connection } from "../../transport/pool.js";
import type { Dialer } from "../dialer.js";
import { type NodeSettings, urlOf } from "../settings.js";
import { connectNodeLink } from "./transport.js";

/** Keep-alive sockets to one server, until a new one cannot be had. */
export async function connectHttp1(
  address: Address,
  settings: NodeSettings,
  dialer: Dialer,
): Promise<Connection> {
  const open = () => dialer.dial(address, (dial) => dial.open());
  let first: Duplex | undefined = await open();
  // A call that is waiting takes the first socket before this fires.
  setImmediate(() => first?.destroy());
  let failed = false;

  // With a timeout, the agent drops an idle socket before the time that the server announces.
  const agent = Object.assign(new Agent({ keepAlive: true, timeout: 60_000 }), {
    createConnection(_: unknown, done: (error: Error | null, socket?: Duplex) => void) {
      const next = first && !first.destroyed ? Promise.resolve(first) : open();
      first = undefined;
      next.then(
        (socket) => done(null, socket),
        (error: Error) => {
          failed = true;
          done(notSent(error.message, error.cause));
        },
      );
    },
  });
  // The dialer adds TLS, so the agent and its requests know only of http.
  const baseUrl = urlOf(address, settings).href.replace(/^https/, "http");
  const link = connectNodeLink(settings, { baseUrl, httpVersion: "1.1", nodeOptions: { agent } });
  return {
    unary: link.unary,
    async stream(request, input) {
      if (request.method.methodKind !== "bidi_streaming") return link.stream(request, input);
      const message = `${request.method.name} streams both ways, which needs httpVersion "2"`;
      throw new ConnectError(message, Code.Unimplemented);
    },
    get state() {
      return failed ? "failed" : "ready";
    },
    retire() {
      agent.maxFreeSockets = 0;
      for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
    },
  };
}
