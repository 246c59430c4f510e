import type { ServerHttp2Session } from "node:http2";
import { knownKeys, wholeNumber } from "../checks.js";
import type { Connection } from "./connection.js";

export interface KeepaliveOptions {
  /** Time between pings on an HTTP/2 connection. Default: 60 s. */
  intervalMs?: number;
  /** Time for a ping to be answered before the connection is dropped. Default: 20 s. */
  timeoutMs?: number;
}

export function resolveKeepalive(options: KeepaliveOptions = {}): Required<KeepaliveOptions> {
  knownKeys("keepalive", options, ["intervalMs", "timeoutMs"]);
  return {
    intervalMs: wholeNumber("keepalive.intervalMs", options.intervalMs ?? 60_000, 1),
    timeoutMs: wholeNumber("keepalive.timeoutMs", options.timeoutMs ?? 20_000, 1),
  };
}

export function keepAlive(
  session: ServerHttp2Session,
  connection: Connection,
  { intervalMs, timeoutMs }: Required<KeepaliveOptions>,
): void {
  let timer = setTimeout(ping, intervalMs).unref();
  function ping() {
    // Node cancels the pings of a session that is closing.
    if (session.closed || session.destroyed) return;
    timer = setTimeout(() => connection.destroy(), timeoutMs).unref();
    session.ping(() => {
      clearTimeout(timer);
      if (!session.destroyed) timer = setTimeout(ping, intervalMs).unref();
    });
  }
  session.once("close", () => clearTimeout(timer));
}
