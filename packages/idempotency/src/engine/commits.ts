import { IdempotencyError } from "../errors.js";
import type { RecordKey } from "../key.js";
import type { Outcome } from "../outcome.js";
import type { Awaitable, Lease, StoredRecord, TransactionalStore } from "../store.js";
import { type Context, isPromise } from "./context.js";

export type Work = (tx: unknown) => unknown;

/** One run's tries at committing. At most one is under way, and at most one succeeds. */
export class Commits {
  readonly lease: Lease;
  /** The key's record, once a commit has won or lost. */
  record: StoredRecord | undefined;
  /** The outcome that the latest try wrote. */
  own: Outcome | undefined;
  storeFailure: IdempotencyError | undefined;
  readonly #context: Context;
  readonly #about: RecordKey;
  readonly #store: TransactionalStore<unknown>;
  #pending: Promise<unknown> | undefined;
  #closed = false;

  constructor(context: Context, about: RecordKey, lease: Lease) {
    this.#context = context;
    this.#about = about;
    this.#store = context.settings.store as TransactionalStore<unknown>;
    this.lease = lease;
  }

  get won(): boolean {
    return this.record?.owner === this.lease.owner;
  }

  start(work: Work): Promise<unknown> {
    if (this.storeFailure) return Promise.reject(this.storeFailure);
    if (this.#pending || this.record || this.#closed) {
      return Promise.reject(new TypeError("A run commits once, before its handler ends"));
    }
    const committing = this.#commit((tx) => {
      const value = this.#store.synchronous ? callSynchronously(work, tx) : work(tx);
      return isPromise(value) ? value.then((value) => ({ value })) : { value };
    }).then(() => {
      if (!this.won) throw new IdempotencyError("IN_PROGRESS");
      return (this.own as { value: unknown }).value;
    });
    const clear = () => {
      this.#pending = undefined;
    };
    this.#pending = committing.then(clear, clear);
    return committing;
  }

  /** Waits for a commit that the handler did not wait for. */
  close(): Awaitable<unknown> {
    this.#closed = true;
    return this.#pending;
  }

  recordAlone(outcome: Outcome): Promise<void> {
    return this.#commit(() => outcome);
  }

  // The store's timeout runs before and after the user's work, which may take as long as it needs.
  #commit(work: (tx: unknown) => Awaitable<Outcome>): Promise<void> {
    const context = this.#context;
    return new Promise((resolve, reject) => {
      let workFailure: { error: unknown } | undefined;
      let ended = false;
      const fail = (refusal: IdempotencyError) => {
        this.storeFailure = refusal;
        reject(refusal);
      };
      let timer = context.storeTimer(this.#about, fail);
      const backToStore = () => {
        if (!ended) timer = context.storeTimer(this.#about, fail);
      };
      const returned = (outcome: Outcome) => {
        backToStore();
        this.own = outcome;
        return context.encode(this.#about, outcome);
      };
      const threw = (error: unknown) => {
        backToStore();
        workFailure = { error };
        throw error;
      };
      const inTransaction = (tx: unknown) => {
        if (this.storeFailure) throw this.storeFailure;
        clearTimeout(timer);
        let outcome: Awaitable<Outcome>;
        try {
          outcome = work(tx);
        } catch (error) {
          return threw(error);
        }
        return isPromise(outcome) ? outcome.then(returned, threw) : returned(outcome);
      };
      const commit = async () => {
        try {
          const record = await this.#store.commit(this.lease, inTransaction);
          if (!this.storeFailure) this.record = record;
          resolve();
        } catch (error) {
          if (workFailure && workFailure.error === error) reject(error);
          else if (!this.storeFailure) fail(context.storeFailed(this.#about, error));
        }
        ended = true;
        clearTimeout(timer);
      };
      void commit();
    });
  }
}

function callSynchronously(work: Work, tx: unknown): unknown {
  // An async function is not even started, as its later writes would land outside the transaction.
  if (work.constructor.name !== "AsyncFunction") {
    const value = work(tx);
    if (!isPromise(value)) return value;
    value.then(undefined, () => {});
  }
  throw new TypeError("On this store, the callback of run.commit must be synchronous");
}
