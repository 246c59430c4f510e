// Three faults of grpc-js's streams can only be mended on the HTTP/2 stream under a call, which it
// does not expose. If a later version moves that stream, calls still work, without these repairs,
// and the tests of failing streams say so.
import type { ClientHttp2Stream, IncomingHttpHeaders } from "node:http2";
import type { StatusObject } from "@grpc/grpc-js";
import { cancelStream } from "../cancel-stream.js";
import type { GrpcCall } from "./start.js";

interface Innermost {
  http2Stream?: ClientHttp2Stream;
  /** Its state is 0 between messages. */
  decoder?: { readState?: number };
}

interface Layers {
  child?: { underlyingCalls?: { call?: { child?: Innermost } }[] };
}

function innermost(call: GrpcCall): Innermost | undefined {
  return (call as Layers).child?.underlyingCalls?.[0]?.call?.child;
}

/** A status exactly as the server sent it. */
export type SentStatus = Omit<StatusObject, "metadata">;

/**
 * When a call ends in an error, grpc-js drops the messages that have not been read yet. Shown an
 * OK status, it delivers them all, so the real one goes to `onError` instead.
 */
export function holdBackError(call: GrpcCall, onError: (status: SentStatus) => void): void {
  innermost(call)?.http2Stream?.prependListener("trailers", (trailers: IncomingHttpHeaders) => {
    const { "grpc-status": code, "grpc-message": encoded = "" } = trailers;
    if (code === undefined || code === "0") return;
    let details = String(encoded);
    try {
      details = decodeURIComponent(details);
    } catch {
      // gRPC says to pass on a message that is badly encoded.
    }
    onError({ code: Number(code), details });
    trailers["grpc-status"] = "0";
  });
}

/** grpc-js cancels with `close`, which would pass a broken upload off as complete. */
export function abortUpload(call: GrpcCall): void {
  const stream = innermost(call)?.http2Stream;
  if (stream) cancelStream(stream);
}

/** grpc-js drops half a message in silence when an OK status follows it. */
export function endedMidMessage(call: GrpcCall): boolean {
  return Boolean(innermost(call)?.decoder?.readState);
}
