import type { RecordKey } from "./key.js";
import type { Outcome } from "./outcome.js";
import type { Awaitable, Store, TransactionalStore } from "./store.js";

/** What happens to a key when its handler throws or its owner dies. */
export type Guarantee = "at-most-once" | "at-least-once" | "exactly-once";

/** One call. */
export interface RunRequest<G extends Guarantee = "at-most-once" | "at-least-once">
  extends RecordKey {
  /** The request, as data. The same key with another payload is `KEY_REUSED`. */
  payload?: unknown;
  /** Default: "at-most-once". */
  guarantee?: G | undefined;
  /** On a retry: the time since the first attempt. Lets a forgotten key be told from a new one. */
  ageMs?: number | undefined;
  /** Ends this caller's wait, never the work. */
  signal?: AbortSignal | undefined;
}

export interface RunResult<T> {
  value: T;
  /** The value comes from another call with the same key. */
  replayed: boolean;
}

/** What a handler knows of its run. */
export interface Run {
  readonly key: string;
  /** 1, or more after a takeover, when an earlier run may have done part of the work. */
  readonly attempt: number;
  /** Aborts when the run loses its key, passes `maxRunMs` or outlasts the engine's `close`. */
  readonly signal: AbortSignal;
}

export interface ExactlyOnceRun<Tx> extends Run {
  /**
   * Runs `work` in the transaction that also writes the record. What `work` returns is the call's
   * result, whatever the handler returns or throws afterwards. Rejects if a duplicate committed
   * first; the caller then gets that one's result.
   */
  commit<T>(work: (tx: Tx) => Awaitable<T>): Promise<T>;
}

/** What an operator sees of a key. "unknown" is a run whose lease lapsed with no outcome. */
export type KeyStatus =
  | { state: "running" | "unknown" | "resultUnavailable"; attempt: number }
  | { state: "returned"; attempt: number; value: unknown }
  | { state: "threw"; attempt: number; error: unknown };

export interface Idempotency extends AsyncDisposable {
  readonly store: Store;
  /** Runs `handler` unless a call with this key has run or is running, and gives the one result. */
  run<T>(request: RunRequest, handler: (run: Run) => Awaitable<T>): Promise<RunResult<T>>;
  /** Undefined if the key has no record. */
  lookup(key: RecordKey): Promise<KeyStatus | undefined>;
  /** Gives a key whose outcome is unknown the outcome to replay. False for a key in any other state. */
  settle(key: RecordKey, outcome: Outcome): Promise<boolean>;
  /** Frees a key whose outcome is unknown, so that a retry runs. False for a key in any other state. */
  forget(key: RecordKey): Promise<boolean>;
  /** Resolves when no run is under way, those whose callers have left included. */
  drain(): Promise<void>;
  /**
   * Refuses new calls, drains, stops all timers and closes the store. Runs that outlast `graceMs`
   * (default 10,000) have their signals aborted and are left behind.
   */
  close(options?: { graceMs?: number }): Promise<void>;
}

/** An engine whose store can also give `exactly-once`. */
export interface TransactionalIdempotency<Tx> extends Idempotency {
  readonly store: TransactionalStore<Tx>;
  run<T>(
    request: RunRequest<"exactly-once"> & { guarantee: "exactly-once" },
    handler: (run: ExactlyOnceRun<Tx>) => Awaitable<T>,
  ): Promise<RunResult<T>>;
  run<T>(
    request: RunRequest<Guarantee>,
    handler: (run: Run) => Awaitable<T>,
  ): Promise<RunResult<T>>;
}

/** What the engine reports. The key is absent only from a `storeError` in background work. */
export type IdempotencyEvent =
  | (RecordKey & { type: "run" | "replay" | "wait" | "mismatch" | "takeover" | "leaseLost" })
  | (RecordKey & { type: "resultNotStored" | "errorAfterCommit"; error: unknown })
  | (Partial<RecordKey> & { type: "storeError"; error: unknown });
