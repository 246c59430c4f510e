// The direct path: a well-formed, uncompressed unary POST over HTTP/2 goes straight to its handler.
// Every other request is left to Connect, or handed over with the bytes read so far, so that this
// folder needs no copy of Connect's protocol errors.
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
  // Most calls end in the turn of the event loop that began them, and so never need a timer.
  const untimed: DirectCall[] = [];
  const startTimers = () => {
    for (const call of untimed.splice(0)) call.startTimer();
  };
  const timeSoon = (call: DirectCall) => {
    if (untimed.push(call) === 1) setImmediate(startTimers);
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
    timeSoon(
      new DirectCall({ route, stream, headers, connection, protocol, context, settings, timeSoon }),
    );
    return true;
  };
}
