// The direct path: a well-formed, uncompressed unary POST over HTTP/2 goes straight to its handler.
// Every other request is left to Connect, or handed over with the bytes read so far, so that this
// folder needs no copy of Connect's protocol errors.
import { AsyncResource } from "node:async_hooks";
import type { IncomingHttpHeaders } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import { maxTimerMs } from "../checks.js";
import type { Connection } from "../listen/connection.js";
import type { Settings } from "../options.js";
import type { Route } from "../routing/table.js";
import { DirectCall } from "./call.js";
import { DirectContext } from "./context.js";
import { protocols } from "./protocols.js";

/** Returns a function that takes a request if it can, and says whether it did. */
export function createDirectPath(settings: Settings) {
  // The calls of one turn of the event loop advance together. Running the same code for all of them
  // keeps it in the processor's caches, and most are answered before they would need a timer. Each
  // gets a tick of its own, so that none sees another's async context.
  const root = new AsyncResource("OncerpcServer");
  const waiting: DirectCall[] = [];
  const advance = (call: DirectCall) => call.advance();
  const advanceAll = () => {
    for (const call of waiting.splice(0)) process.nextTick(advance, call);
  };
  const advanceSoon = (call: DirectCall) => {
    if (waiting.push(call) === 1) root.runInAsyncScope(setImmediate, undefined, advanceAll);
  };

  return (
    route: Route,
    stream: ServerHttp2Stream,
    headers: IncomingHttpHeaders,
    connection: Connection,
  ) => {
    const protocol = protocols.get(headers["content-type"]);
    if (!route.direct || !protocol || headers[":method"] !== "POST") return false;
    if ((headers[protocol.encodingHeader] ?? "identity") !== "identity") return false;
    if (settings.cors && headers.origin !== undefined) return false;
    if (Number(headers["content-length"]) > settings.limits.maxMessageBytes) return false;
    const timeout = headers[protocol.timeoutHeader] as string | undefined;
    const timeoutMs = timeout === undefined ? undefined : protocol.parseTimeout(timeout);
    if (timeoutMs !== undefined && !(timeoutMs >= 1 && timeoutMs <= maxTimerMs)) return false;

    const context = new DirectContext(route.method, protocol.name, headers, connection, timeoutMs);
    new DirectCall({
      route,
      stream,
      headers,
      connection,
      protocol,
      context,
      settings,
      advanceSoon,
    });
    return true;
  };
}
