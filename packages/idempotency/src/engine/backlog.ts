import type { Awaitable } from "../store.js";
import type { Context } from "./context.js";

const maxWrites = 10_000;
const minDelayMs = 25;
const maxDelayMs = 1000;

/**
 * Writes that the store has not confirmed. In an outage every refused call leaves a claim to undo,
 * so those queue apart, where they cannot crowd out or delay a result that a caller already has.
 */
export class Backlog {
  readonly endings: WriteQueue;
  readonly undoings: WriteQueue;

  constructor(context: Context) {
    this.endings = new WriteQueue(context);
    this.undoings = new WriteQueue(context);
  }

  queueOf(owner: string): WriteQueue | undefined {
    return [this.endings, this.undoings].find((queue) => queue.has(owner));
  }

  async flush(): Promise<void> {
    await Promise.all([this.endings.flush(), this.undoings.flush()]);
  }

  stop(): void {
    this.endings.stop();
    this.undoings.stop();
  }
}

/**
 * Writes by owner, repeated one at a time until the store confirms them, so that an outage leaves
 * no key stuck. A write that is dropped leaves its lease to lapse.
 */
class WriteQueue {
  readonly #context: Context;
  readonly #writes = new Map<string, () => Awaitable<unknown>>();
  #timer: NodeJS.Timeout | undefined;
  #delayMs = minDelayMs;
  #stopped = false;
  #onEmpty: (() => void)[] = [];

  constructor(context: Context) {
    this.#context = context;
  }

  add(owner: string, write: () => Awaitable<unknown>): void {
    if (this.#stopped || this.#writes.size >= maxWrites) return;
    this.#writes.set(owner, write);
    this.#schedule();
  }

  has(owner: string): boolean {
    return this.#writes.has(owner);
  }

  /** Tries one owner's write now. Rejects with `STORE_UNAVAILABLE`. */
  async write(owner: string): Promise<void> {
    const write = this.#writes.get(owner);
    if (!write) return;
    // To the back, so that a write that can never succeed does not hold up the rest.
    this.#writes.delete(owner);
    this.#writes.set(owner, write);
    await this.#context.guard(undefined, write);
    if (this.#writes.get(owner) === write) this.#writes.delete(owner);
    if (this.#writes.size === 0) for (const resolve of this.#onEmpty.splice(0)) resolve();
  }

  empty(): Promise<void> {
    if (this.#writes.size === 0) return Promise.resolve();
    return new Promise((resolve) => this.#onEmpty.push(resolve));
  }

  /** Tries each write until one fails. */
  async flush(): Promise<void> {
    try {
      for (const owner of [...this.#writes.keys()]) await this.write(owner);
      this.#delayMs = minDelayMs;
    } catch {
      this.#delayMs = Math.min(this.#delayMs * 2, maxDelayMs);
    }
  }

  stop(): void {
    this.#stopped = true;
    this.#writes.clear();
    clearTimeout(this.#timer);
  }

  #schedule(): void {
    if (this.#timer || this.#writes.size === 0) return;
    this.#timer = setTimeout(async () => {
      await this.flush();
      this.#timer = undefined;
      this.#schedule();
    }, this.#delayMs).unref();
  }
}
