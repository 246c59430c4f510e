const scratch = Buffer.alloc(8);
const maxSafe = BigInt(Number.MAX_SAFE_INTEGER);

/** Writes gob's numbers and strings into a buffer that grows up to a limit. */
export class Writer {
  readonly #maxBytes: number;
  #bytes = Buffer.allocUnsafe(128);
  #length = 0;

  constructor(maxBytes = Number.POSITIVE_INFINITY) {
    this.#maxBytes = maxBytes;
  }

  get written(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  uint(value: number): void {
    this.#putUint(value, this.#reserve(widthFor(value)));
  }

  int(value: number): void {
    this.uint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  bigUint(value: bigint): void {
    if (value <= maxSafe) {
      this.uint(Number(value));
      return;
    }
    const count = value >> 56n ? 8 : 7;
    const at = this.#reserve(count + 1);
    this.#bytes.writeBigUInt64BE(value, at + count - 7);
    this.#bytes[at] = 256 - count;
  }

  bigInt(value: bigint): void {
    this.bigUint(value < 0n ? (~value << 1n) | 1n : value << 1n);
  }

  float(value: number): void {
    scratch.writeDoubleLE(value);
    let count = 8;
    while (count > 1 && scratch[8 - count] === 0) count--;
    if (count === 1) {
      this.uint(scratch.readUInt8(7));
      return;
    }
    const at = this.#reserve(count + 1);
    this.#bytes[at] = 256 - count;
    for (let i = 1; i <= count; i++) this.#bytes[at + i] = scratch[7 - count + i] as number;
  }

  bytes(value: Uint8Array): void {
    this.uint(value.length);
    const at = this.#reserve(value.length);
    this.#bytes.set(value, at);
  }

  string(value: string): void {
    const length = Buffer.byteLength(value);
    this.uint(length);
    const at = this.#reserve(length);
    this.#bytes.write(value, at);
  }

  /** Puts the byte count of what `write` writes in front of it. */
  delimited(write: () => void): void {
    const start = this.#length;
    write();
    const count = this.#length - start;
    const width = widthFor(count);
    this.#reserve(width);
    this.#bytes.copyWithin(start + width, start, start + count);
    this.#putUint(count, start);
  }

  #putUint(value: number, at: number): void {
    const count = widthFor(value) - 1;
    this.#bytes[at] = count === 0 ? value : 256 - count;
    for (let i = count, rest = value; i > 0; i--, rest = Math.floor(rest / 256)) {
      this.#bytes[at + i] = rest % 256;
    }
  }

  #reserve(count: number): number {
    const start = this.#length;
    this.#length += count;
    if (this.#length > this.#maxBytes) {
      throw new RangeError(`The value takes more than maxMessageBytes (${this.#maxBytes})`);
    }
    if (this.#length > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.#length + 64, 2 * this.#bytes.length));
      this.#bytes.copy(larger, 0, 0, start);
      this.#bytes = larger;
    }
    return start;
  }
}

function widthFor(value: number): number {
  if (value < 0x80) return 1;
  let width = 2;
  for (let rest = value; rest >= 256; rest /= 256) width++;
  return width;
}
