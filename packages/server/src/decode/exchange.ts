import type {
  IncomingHttpHeaders,
  IncomingMessage,
  OutgoingHttpHeaders,
  ServerResponse,
} from "node:http";
import { constants, type ServerHttp2Stream } from "node:http2";
import type { Readable, Writable } from "node:stream";
import { type Connection, lingerMs } from "../listen/connection.js";

/** One request and its response, on either version of HTTP. */
export interface Exchange {
  readonly httpVersion: "1.1" | "2.0";
  readonly method: string;
  /** The path and query. */
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  readonly connection: Connection;
  readonly body: Readable;
  /** Closes when the exchange is over, however that came about. */
  readonly sink: Writable;
  /** The caller has hung up. The body may still end as if it were whole. */
  isGone(): boolean;
  /** Resolves when a reset that the caller sent along with the body's end would have arrived. */
  confirmEnd?(): Promise<void>;
  /** Sends the response's headers, and says what comes after them. */
  start(status: number, headers: OutgoingHttpHeaders, rest: "nothing" | "body" | "trailers"): void;
  end(trailers?: OutgoingHttpHeaders): void;
  /** Breaks the exchange off, so that the caller cannot take what it got for the whole. */
  reset(): void;
}

/** Throws away what is left of a request that has been answered, and stops a sender who goes on. */
function discardRest(body: Readable, stop: () => void): void {
  if (body.readableEnded || body.destroyed) return;
  body.removeAllListeners("readable").resume();
  const timer = setTimeout(stop, lingerMs).unref();
  body.once("close", () => clearTimeout(timer));
}

// By what follows the headers. Node copies these and sets `endStream`, which is slow if it is new.
export const respondOptions = {
  nothing: { endStream: true },
  body: { endStream: false },
  // Only gRPC has trailers, and it has no use for a date.
  trailers: { endStream: false, waitForTrailers: true, sendDate: false },
};

/** For a `wantTrailers` listener, where an error would end the process. */
export function sendTrailers(stream: ServerHttp2Stream, trailers: OutgoingHttpHeaders): void {
  try {
    stream.sendTrailers(trailers);
  } catch (error) {
    stream.destroy(error as Error);
  }
}

export function http2Exchange(
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
  connection: Connection,
): Exchange {
  // After a reset with NO_ERROR, Node keeps the stream until its body has been read.
  stream.once("aborted", () => setImmediate(() => stream.destroy()));
  const answered = () => discardRest(stream, () => stream.close());
  return {
    httpVersion: "2.0",
    method: String(headers[":method"]),
    target: String(headers[":path"]),
    headers,
    connection,
    body: stream,
    sink: stream,
    isGone: () => stream.aborted || stream.destroyed,
    // Node's clients cancel an upload by ending it and then resetting it. A ping comes back after both.
    confirmEnd: () =>
      new Promise((resolve) => {
        const timer = setTimeout(resolve, lingerMs).unref();
        stream.session?.ping(() => setImmediate(() => resolve(clearTimeout(timer))));
      }),
    start(status, head, rest) {
      stream.respond({ ...head, ":status": status }, respondOptions[rest]);
    },
    end(trailers) {
      if (trailers) stream.once("wantTrailers", () => sendTrailers(stream, trailers));
      if (stream.writableEnded) answered();
      else stream.end(answered);
    },
    reset() {
      // close() alone would first end the body in good order.
      if (stream.headersSent) stream.destroy(new Error("The call was broken off"));
      else stream.close(constants.NGHTTP2_CANCEL);
    },
  };
}

export function http1Exchange(
  request: IncomingMessage,
  response: ServerResponse,
  connection: Connection,
): Exchange {
  return {
    httpVersion: "1.1",
    method: String(request.method),
    target: String(request.url),
    headers: request.headers,
    connection,
    body: request,
    sink: response,
    isGone: () => response.destroyed,
    start(status, head, rest) {
      if (connection.draining) response.shouldKeepAlive = false;
      const isEmpty = rest === "nothing" && status !== 204;
      response.writeHead(status, isEmpty ? { ...head, "content-length": 0 } : head);
    },
    end(trailers) {
      if (trailers) response.addTrailers(trailers);
      response.end(() => discardRest(request, () => request.complete || connection.destroy()));
    },
    reset: () => connection.destroy(),
  };
}
