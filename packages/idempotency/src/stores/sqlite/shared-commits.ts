// Not the global, which a test's fake timers would stop.
import { setImmediate } from "node:timers";
import { busyTimeoutMs, isBusy, type SqliteDatabase } from "./database.js";
import { firstValue, rollBack } from "./schema.js";

// Bounds how long one transaction holds the event loop and the file's write lock.
const maxBatch = 512;

interface Write {
  readonly apply: () => unknown;
  readonly resolve: (value: never) => void;
  readonly reject: (error: unknown) => void;
  readonly queuedAt: number;
}

/** Gathers the writes of one turn of the event loop into one transaction, and so one fsync. */
export class SharedCommits {
  readonly #database: SqliteDatabase;
  readonly #usualBusyTimeoutMs: number;
  #queue: Write[] = [];
  #scheduled = false;

  constructor(database: SqliteDatabase) {
    this.#database = database;
    this.#usualBusyTimeoutMs = Number(firstValue(database, "PRAGMA busy_timeout"));
  }

  /** Resolves once the write is durable. If `apply` throws, the whole transaction fails. */
  write<T>(apply: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ apply, resolve, reject, queuedAt: performance.now() });
      this.#schedule(0);
    });
  }

  /** Fails the writes that are still waiting. */
  stop(error: Error): void {
    for (const write of this.#queue.splice(0)) write.reject(error);
  }

  #schedule(delayMs: number): void {
    if (this.#scheduled || this.#queue.length === 0) return;
    this.#scheduled = true;
    const flush = () => {
      this.#scheduled = false;
      if (this.#queue.length > 0) this.#flush();
    };
    if (delayMs > 0) setTimeout(flush, delayMs);
    else setImmediate(flush);
  }

  #flush(): void {
    try {
      this.#begin();
    } catch (error) {
      this.#couldNotBegin(error);
      return;
    }
    const batch = this.#queue.splice(0, maxBatch);
    try {
      const results = batch.map((write) => write.apply());
      this.#database.exec("COMMIT");
      for (const [index, write] of batch.entries()) write.resolve(results[index] as never);
    } catch (error) {
      rollBack(this.#database);
      for (const write of batch) write.reject(error);
    }
    this.#schedule(0);
  }

  // SQLite's own wait for the lock would block the event loop, so we poll instead.
  #begin(): void {
    try {
      this.#database.exec("PRAGMA busy_timeout = 0; BEGIN IMMEDIATE");
    } finally {
      this.#database.exec(`PRAGMA busy_timeout = ${this.#usualBusyTimeoutMs}`);
    }
  }

  #couldNotBegin(error: unknown): void {
    const now = performance.now();
    const waitedMs = now - (this.#queue[0]?.queuedAt ?? now);
    const kept = isBusy(error)
      ? this.#queue.findIndex((w) => now - w.queuedAt < busyTimeoutMs)
      : -1;
    for (const write of this.#queue.splice(0, kept < 0 ? Infinity : kept)) write.reject(error);
    this.#schedule(waitedMs < 100 ? 1 : 10);
  }
}
