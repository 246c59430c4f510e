import { Code, ConnectError } from "@connectrpc/connect";

const utf8 = new TextDecoder("utf-8", { fatal: true });

/**
 * Reads a JSON body: UTF-8, or UTF-16 with a byte-order mark, as Windows shells write it. A lenient
 * decoder would turn the letters of any other encoding into U+FFFD and carry on.
 */
export function decodeJson(bytes: Uint8Array): string {
  const mark = bytes[0] === 0xff && bytes[1] === 0xfe ? "le" : bytes[0] === 0xfe ? "be" : "";
  try {
    return (mark ? new TextDecoder(`utf-16${mark}`, { fatal: true }) : utf8).decode(bytes);
  } catch {
    throw new ConnectError("a JSON request must be encoded as UTF-8", Code.InvalidArgument);
  }
}
