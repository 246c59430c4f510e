import { badMessage } from "./limits.js";

const scratch = Buffer.alloc(8);

/** How many bytes an unsigned number takes, going by its first. */
export function widthOf(first: number): number {
  if (first < 0x80) return 1;
  if (first < 0xf8) throw badMessage("a number is wider than 64 bits");
  return 257 - first;
}

/** Reads gob's numbers and strings from one message, and never past its end. */
export class Reader {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get left(): number {
    return this.#bytes.length - this.#at;
  }

  /** Exact up to 2^53, which is beyond any valid length or id. */
  uint(): number {
    const first = this.#bytes[this.#advance(1)] as number;
    if (first < 0x80) return first;
    let value = 0;
    for (let at = this.#advance(widthOf(first) - 1); at < this.#at; at++) {
      value = value * 256 + (this.#bytes[at] as number);
    }
    return value;
  }

  int(): number {
    const folded = this.uint();
    return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
  }

  bigUint(): bigint {
    const start = this.#at;
    const value = this.uint();
    if (value <= Number.MAX_SAFE_INTEGER) return BigInt(value);
    return BigInt(`0x${this.#bytes.toString("hex", start + 1, this.#at)}`);
  }

  bigInt(): bigint {
    const folded = this.bigUint();
    return folded & 1n ? ~(folded >> 1n) : folded >> 1n;
  }

  /** A float travels as the unsigned number that its little-endian bytes spell. */
  float(): number {
    const start = this.#at;
    this.uint();
    const count = Math.max(this.#at - start - 1, 1);
    for (let i = 1; i <= 8; i++)
      scratch[8 - i] = i > count ? 0 : (this.#bytes[this.#at - i] as number);
    return scratch.readDoubleLE();
  }

  /** A view into the message, not a copy. */
  bytes(): Buffer {
    const start = this.#advance(this.uint());
    return this.#bytes.subarray(start, this.#at);
  }

  string(): string {
    const start = this.#advance(this.uint());
    return this.#bytes.toString("utf8", start, this.#at);
  }

  /** The index of a struct's next field, or undefined at its end. Start from -1. */
  nextField(previous: number, fieldCount: number): number | undefined {
    const step = this.uint();
    if (previous + step >= fieldCount) throw badMessage("a struct has more fields than its type");
    return step === 0 ? undefined : previous + step;
  }

  #advance(count: number): number {
    if (count > this.left) throw badMessage("it is truncated");
    this.#at += count;
    return this.#at - count;
  }
}
