import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Connection } from "../listen/connection.js";
import type { Settings } from "../options.js";

/** A Node request listener. It may return a promise; an error is logged and answered with 500. */
export type Fallback = (
  request: IncomingMessage | Http2ServerRequest,
  response: ServerResponse | Http2ServerResponse,
) => unknown;

export async function serveFallback(
  [request, response]: Parameters<Fallback>,
  connection: Connection,
  { fallback, logger, limits }: Settings,
): Promise<void> {
  const call = { abort: () => void response.destroy() };
  // On HTTP/2, `complete` waits for the body to be read, even if the request has none.
  const hasArrived = () =>
    request.complete || ("stream" in request && request.stream.state.remoteClose);
  const slow = setTimeout(() => hasArrived() || call.abort(), limits.requestTimeoutMs).unref();
  connection.calls.add(call);
  response.once("close", () => {
    clearTimeout(slow);
    connection.release(call);
  });
  try {
    await fallback?.(request, response);
  } catch (err) {
    logger.error({ err }, "the fallback failed");
    if (response.headersSent) return call.abort();
    response.statusCode = 500;
    response.end();
  }
}
