import { promisify } from "node:util";

/** Undoes a `Content-Encoding`. Undefined for one that this runtime lacks; rejects on bad data. */
export async function decode(bytes: Uint8Array, coding: string, maxBytes: number) {
  const zlib = await import("node:zlib");
  const decoders = new Map<string, typeof zlib.gunzip | undefined>([
    ["gzip", zlib.gunzip],
    ["x-gzip", zlib.gunzip],
    ["deflate", zlib.inflate],
    ["br", zlib.brotliDecompress],
    ["zstd", (zlib as { zstdDecompress?: typeof zlib.gunzip }).zstdDecompress],
  ]);
  const decoder = decoders.get(coding.trim().toLowerCase());
  return decoder && promisify(decoder)(bytes, { maxOutputLength: Math.max(maxBytes, 1) });
}
