import { isUtf8 } from "node:buffer";
import type { StockHandler } from "../routing/stock-handler.js";
import type { Compression } from "./compression.js";
import { gather } from "./gather.js";
import { decodeJson } from "./json.js";

/**
 * Reads the body of a unary Connect call ahead of Connect's handler, which would keep every chunk
 * apart however small, and garble JSON that is not in UTF-8.
 */
export function readBodyFirst(
  handler: StockHandler,
  maxBytes: number,
  algorithms: readonly Compression[],
): StockHandler {
  async function read(body: AsyncIterable<Uint8Array>, header: Headers, isJson: boolean) {
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      gather(chunks, chunk, size);
      // Enough for Connect to refuse it.
      if (size > maxBytes) return chunks;
    }
    return isJson ? [await inUtf8(Buffer.concat(chunks), header)] : chunks;
  }

  async function inUtf8(sent: Uint8Array, header: Headers): Promise<Uint8Array> {
    const encoding = header.get("content-encoding") ?? "identity";
    const algorithm = algorithms.find(({ name }) => name === encoding);
    if (!algorithm && encoding !== "identity") return sent;
    const bytes = algorithm ? await algorithm.decompress(sent, maxBytes) : sent;
    if (isUtf8(bytes)) return sent;
    const text = decodeJson(bytes);
    header.delete("content-length");
    header.delete("content-encoding");
    return Buffer.from(text);
  }

  const wrapped = (request: Parameters<StockHandler>[0]) => {
    const { method, header, body } = request;
    const codec = /^application\/(json|proto)/i.exec(header.get("content-type") ?? "")?.[1];
    const isUnread = method === "POST" && Symbol.asyncIterator in Object(body);
    const isTooLarge = Number(header.get("content-length")) > maxBytes;
    if (!codec || !isUnread || isTooLarge) return handler(request);
    const reading = read(body as AsyncIterable<Uint8Array>, header, codec.toLowerCase() === "json");
    // A failure comes out of the body, so that Connect answers it as it does its own.
    async function* again() {
      yield* await reading;
    }
    const pass = () => handler({ ...request, body: again() });
    return reading.then(pass, pass);
  };
  return Object.assign(wrapped, handler);
}
