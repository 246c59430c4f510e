/**
 * Adds a chunk to those of a body that now has `totalBytes`. Each chunk costs some 200 bytes of heap,
 * so a body sent a byte at a time is joined up as it comes, at a bounded cost for each chunk.
 */
export function gather(chunks: Uint8Array[], chunk: Uint8Array, totalBytes: number): void {
  if (chunks.push(chunk) > 256 + totalBytes / 1024) chunks.push(Buffer.concat(chunks.splice(0)));
}

/** A framed message comes behind a byte of flags and four of length. */
export const prefixBytes = 5;

export function frame(flags: number, data: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(prefixBytes + data.length);
  bytes[0] = flags;
  bytes.writeUInt32BE(data.length, 1);
  bytes.set(data, prefixBytes);
  return bytes;
}

const stepBytes = 8192;

/**
 * Joins the small chunks of a framed body. Connect keeps a message's chunks apart and counts them
 * all again at each new one. A whole prefix or the end of a message is never held back.
 */
export class FrameJoiner {
  readonly #held: Uint8Array[] = [];
  #heldBytes = 0;
  /** What has yet to be passed on of the current message. */
  #leftBytes = 0;

  /** Gives what is ready to be passed on. */
  add(chunk: Uint8Array): Uint8Array | undefined {
    this.#heldBytes += chunk.length;
    gather(this.#held, chunk, this.#heldBytes);
    if (this.#heldBytes < Math.min(this.#leftBytes || prefixBytes, stepBytes)) return undefined;
    const bytes = this.rest();
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let next = this.#leftBytes;
    while (next + prefixBytes <= bytes.length) next += prefixBytes + view.getUint32(next + 1);
    this.#leftBytes = Math.max(next - bytes.length, 0);
    if (next >= bytes.length) return bytes;
    this.add(bytes.subarray(next));
    return bytes.subarray(0, next);
  }

  /** Gives up all that is held. */
  rest(): Uint8Array {
    const held = this.#held.splice(0);
    this.#heldBytes = 0;
    return held.length === 1 ? (held[0] as Uint8Array) : Buffer.concat(held);
  }
}
