import { Code, ConnectError } from "@connectrpc/connect";
import { CallError } from "../call-error.js";
import type { Lifetime } from "./link.js";

/** The error for a request that certainly reached no server. */
export function notSent(message: string, cause?: unknown): CallError {
  return new CallError(message, { code: Code.Unavailable, mayHaveTakenEffect: false, cause });
}

export function connectionLost(detail: string, cause?: unknown): ConnectError {
  const message = `The connection was lost: ${detail}`;
  return new ConnectError(message, Code.Unavailable, undefined, undefined, cause);
}

/** grpc-go resets a stream when its timeout passes, and that can be read before the timer here fires. */
export function brokenStream(lifetime: Lifetime, detail: string, cause?: unknown): ConnectError {
  if (lifetime.remainingMs > 0) return connectionLost(detail, cause);
  return new ConnectError("The server ended the call at its timeout", Code.DeadlineExceeded);
}

export function tooLarge(what: "request" | "reply", maxBytes: number): ConnectError {
  const message = `The ${what} is larger than maxMessageBytes, ${maxBytes}`;
  return new ConnectError(message, Code.ResourceExhausted);
}

/** An error that a server sent always comes with the reply's headers. */
function isLocal(error: ConnectError): boolean {
  return error.metadata.keys().next().done === true;
}

/** Whether a Connect transport's error proves that no server acted on the request. */
export function neverLeft(error: ConnectError): boolean {
  if (error instanceof CallError) return !error.mayHaveTakenEffect;
  if (!isLocal(error)) return false;
  // HTTP/2 promises that a refused stream was not processed.
  if (/stream closed with error code (NGHTTP2_)?REFUSED_STREAM/i.test(error.rawMessage))
    return true;
  const { cause } = error;
  return failedToConnect(cause instanceof TypeError ? cause.cause : cause);
}

function failedToConnect(error: unknown): boolean {
  if (error instanceof AggregateError) {
    return error.errors.length > 0 && error.errors.every(failedToConnect);
  }
  if (!(error instanceof Error && "syscall" in error)) return false;
  return error.syscall === "connect" || error.syscall === "getaddrinfo";
}

// Connect's transports give a broken connection any of five codes, so only the text tells.
const cutShort =
  /^(protocol error: )?(missing (trailer|status|EndStreamResponse)|incomplete envelope|promised \d+ bytes)|^http\/2 stream closed|^premature/i;
const fetchFailed = /fetch failed|failed to fetch|network ?error|load failed|^terminated/i;
const socketCodes =
  /^(E(CONN\w+|PIPE|TIMEDOUT|(HOST|NET)\w+)|ERR_(HTTP2_(SESSION_ERROR|STREAM_(ERROR|CANCEL)|GOAWAY_SESSION|INVALID_(SESSION|STREAM)|ERROR)|STREAM_\w+|SOCKET_\w+))$/;

/** Gives a lost connection the one code that says so, whatever a Connect transport called it. */
export function normalize(error: ConnectError, lifetime: Lifetime): ConnectError {
  if (error.code === Code.Unavailable || error instanceof CallError || !isLocal(error))
    return error;
  const { cause, rawMessage } = error;
  const lost =
    cutShort.test(rawMessage) ||
    (cause instanceof TypeError && fetchFailed.test(cause.message)) ||
    (cause instanceof Error && "code" in cause && socketCodes.test(String(cause.code)));
  return lost ? brokenStream(lifetime, rawMessage, cause) : error;
}
