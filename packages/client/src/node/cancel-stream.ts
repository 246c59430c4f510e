import type { ClientHttp2Stream } from "node:http2";
import { addAbortSignal } from "node:stream";

/**
 * Resets a stream with CANCEL. Node's `close` first ends the request in the normal way, and a
 * server may then act on half an upload before it sees the reset.
 */
export function cancelStream(stream: ClientHttp2Stream): void {
  // Node sends CANCEL, and not INTERNAL_ERROR, only for an AbortError of its own making.
  addAbortSignal(AbortSignal.abort(), stream);
}
