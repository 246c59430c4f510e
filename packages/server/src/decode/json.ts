import { isUtf8 } from "node:buffer";
import { Code, ConnectError } from "@connectrpc/connect";
import type { StockHandler } from "../routing/stock-handler.js";
import type { Compression } from "./compression.js";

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

/** Connect's decoder is lenient, so an `application/json` body is read before it gets there. */
export function withStrictJson(
  handler: StockHandler,
  maxBytes: number,
  algorithms: readonly Compression[],
): StockHandler {
  /** Gives the body in UTF-8. One that is too large is passed on, for Connect to refuse. */
  async function read(body: AsyncIterable<Uint8Array>, header: Headers): Promise<Uint8Array[]> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of body) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) return chunks;
    }
    const encoding = header.get("content-encoding") ?? "identity";
    const algorithm = algorithms.find(({ name }) => name === encoding);
    if (!algorithm && encoding !== "identity") return chunks;
    const sent = Buffer.concat(chunks);
    const bytes = algorithm ? await algorithm.decompress(sent, maxBytes) : sent;
    if (isUtf8(bytes)) return [sent];
    const text = decodeJson(bytes);
    header.delete("content-length");
    header.delete("content-encoding");
    return [Buffer.from(text)];
  }

  const strict = (request: Parameters<StockHandler>[0]) => {
    const { method, header, body } = request;
    const isJson =
      method === "POST" && /^application\/json/i.test(header.get("content-type") ?? "");
    const isUnread = isJson && Symbol.asyncIterator in Object(body);
    if (!isUnread || Number(header.get("content-length")) > maxBytes) return handler(request);
    const reading = read(body as AsyncIterable<Uint8Array>, header);
    // A failure comes out of the body, so that Connect answers it as it does its own.
    async function* again() {
      yield* await reading;
    }
    const pass = () => handler({ ...request, body: again() });
    return reading.then(pass, pass);
  };
  return Object.assign(strict, handler);
}
