import { badMessage } from "./limits.js";
import { Reader, widthOf } from "./reader.js";

/** Gives the next piece of a byte stream, or undefined at its end. */
export type Source = () => Promise<Buffer | undefined>;

/** Cuts a byte stream into gob's length-prefixed messages. */
export class Messages {
  readonly #source: Source;
  #unread: Buffer = Buffer.alloc(0);

  constructor(source: Source) {
    this.#source = source;
  }

  /** Waits for a byte. False if the stream has ended instead. */
  async hasMore(): Promise<boolean> {
    while (this.#unread.length === 0) {
      const piece = await this.#source();
      if (!piece) return false;
      this.#unread = piece;
    }
    return true;
  }

  /** The next message. `allow` sees its length first, and throws if that is too much. */
  async next(allow: (bytes: number) => void): Promise<Reader> {
    await this.#needMore();
    const length = new Reader(await this.#take(widthOf(this.#unread[0] as number))).uint();
    allow(length);
    return new Reader(await this.#take(length));
  }

  async #take(count: number): Promise<Buffer> {
    let bytes = this.#unread.subarray(0, count);
    let filled = bytes.length;
    this.#unread = this.#unread.subarray(filled);
    while (filled < count) {
      await this.#needMore();
      const piece = this.#unread.subarray(0, count - filled);
      this.#unread = this.#unread.subarray(piece.length);
      if (filled + piece.length > bytes.length) {
        // Memory follows the bytes that have come, and not the length that was claimed.
        const room = Math.min(count, 4 * (filled + piece.length));
        bytes = Buffer.concat([bytes.subarray(0, filled)], room);
      }
      filled += piece.copy(bytes, filled);
    }
    return bytes;
  }

  async #needMore(): Promise<void> {
    if (!(await this.hasMore())) throw badMessage("it is truncated by the end of the stream");
  }
}
