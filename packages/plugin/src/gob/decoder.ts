import { Decoding } from "./decoding.js";
import { badMessage, type Limits } from "./limits.js";
import { Messages, type Source } from "./messages.js";
import { ReceivedTypes } from "./received-types.js";
import type { Shape } from "./shape.js";

/** A well-formed value that is not of the declared type leaves the stream fit for the next one. */
export type Decoded = { value: unknown } | { mismatch: string };

/** Decodes the values of one direction of one stream, one at a time. */
export class Decoder {
  readonly #types = new ReceivedTypes();
  readonly #messages: Messages;
  readonly #limits: Limits;

  constructor(source: Source, limits: Limits) {
    this.#messages = new Messages(source);
    this.#limits = limits;
  }

  /** Waits for the start of a value. False if the stream has ended instead. */
  hasMore(): Promise<boolean> {
    return this.#messages.hasMore();
  }

  /** Reads a value, or skips it if there is no shape. Rejects if the stream is beyond use. */
  async decode(shape: Shape | undefined): Promise<Decoded> {
    const { maxMessageBytes, maxValues } = this.#limits;
    let total = 0;
    const allow = (bytes: number) => {
      total += bytes;
      if (total <= maxMessageBytes) return;
      throw badMessage(`${total} bytes exceed maxMessageBytes (${maxMessageBytes})`);
    };
    const decoding = new Decoding(this.#types, maxValues, await this.#messages.next(allow));
    const steps = decoding.run(shape);
    let step = steps.next();
    while (!step.done) step = steps.next(await this.#messages.next(allow));
    return decoding.mismatch ? { mismatch: decoding.mismatch } : { value: step.value };
  }
}
