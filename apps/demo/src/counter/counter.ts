import { Code, ConnectError, type HandlerContext } from "@connectrpc/connect";
import { final, type Idempotency, type IdempotencyOptions } from "@oncerpc/idempotency";

/** The counter, and the engine whose records live in the same store. */
export interface Counter {
  readonly idempotency: Idempotency;
  readonly guarantee: "exactly-once" | "at-most-once";
  read(): Promise<number>;
  /** `key` is only for the journal. Deduplication has happened before this is called. */
  add(amount: number, key: string, context: HandlerContext): Promise<{ value: number }>;
  reset(context: HandlerContext): Promise<{ value: number }>;
  /** Only on a counter that was opened with `scratch`. */
  readonly scratch?: Scratch | undefined;
  close(): Promise<void>;
}

export interface Scratch {
  /** The key of every increment that took effect, each written atomically with its increment. */
  journal(): Promise<string[]>;
  /** Removes the counter, its journal and its records. A SQLite file is left to its owner. */
  erase(): Promise<void>;
}

export interface CounterOptions {
  engine: Omit<IdempotencyOptions, "store">;
  maxEntries?: number | undefined;
  minRetentionMs?: number | undefined;
  /** Names a counter of its own, which keeps a journal. It must be a plain SQL identifier. */
  scratch?: string | undefined;
  warn(message: string): void;
}

export const minValue = -(2 ** 31);
export const maxValue = 2 ** 31 - 1;

/** How long a store gets to accept a connection. */
export const connectTimeoutMs = 4000;

/** Final, so that a late duplicate cannot succeed after its caller was told that nothing changed. */
export function outOfRange(): Error {
  return final(new ConnectError("The counter would leave the int32 range", Code.OutOfRange));
}

export function unavailable(cause?: unknown): ConnectError {
  return new ConnectError("The counter's store is unavailable", Code.Unavailable, {}, [], cause);
}
