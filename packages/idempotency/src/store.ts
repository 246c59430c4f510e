/** A store that needs no I/O may answer at once. */
export type Awaitable<T> = T | Promise<T>;

/** What a store holds for one key. */
export interface StoredRecord {
  fingerprint: string;
  /** The run that holds the key, or that finished it. */
  owner: string;
  /** 1, and one more for each takeover. */
  attempt: number;
  /** Opaque text, with no NUL or lone surrogate in it. Undefined until the run finishes. */
  outcome: string | undefined;
  /** On the store's clock. 0 or less once the lease has lapsed; ignored when there is an outcome. */
  leaseLeftMs: number;
}

/** One run's hold on one key. */
export interface Lease {
  /** Names the record. At most 512 characters, with no NUL or lone surrogate. Compare exactly. */
  readonly id: string;
  /** Unique to the run. */
  readonly owner: string;
  readonly fingerprint: string;
  readonly leaseMs: number;
  /** A record expires this long after it finishes, or after its lease lapses. */
  readonly ttlMs: number;
}

/**
 * Where records live. Each method is one atomic operation on the store's own clock, and is safe to
 * repeat when its reply is lost. An expired record counts as absent, swept or not. An
 * `IdempotencyError` that a store throws reaches the caller; any other becomes `STORE_UNAVAILABLE`.
 */
export interface Store {
  /**
   * Makes a running record if there is none. With `takeover`, also takes another owner's running
   * record that has the same fingerprint and a lapsed lease, and raises its attempt. Returns the
   * record as it then stands, whoever owns it.
   */
  claim(lease: Lease, takeover: boolean): Awaitable<StoredRecord>;
  /** Restarts the lease, lapsed or not. False unless the record is this owner's and running. */
  renew(lease: Lease): Awaitable<boolean>;
  /** Records the outcome, unless one is there already. False unless the record is this owner's. */
  complete(lease: Lease, outcome: string): Awaitable<boolean>;
  /** Deletes the record. False unless it is this owner's and running. */
  release(lease: Lease): Awaitable<boolean>;
  read(id: string): Awaitable<StoredRecord | undefined>;
  /** Deletes up to `limit` expired records and says how many. The engine calls it on a timer. */
  sweep?(limit: number): Awaitable<number>;
  /** For a store that can forget early: how far back it is sure to hold every record. */
  historyMs?(): number;
  /** Frees what the store opened itself, never a client or pool that it was given. */
  close?(): Awaitable<void>;
}

/** A store that can write a record in the same transaction as the user's own data. */
export interface TransactionalStore<Tx> extends Store {
  /** The transaction cannot stay open across an `await`, so `work` never returns a promise. */
  readonly synchronous: boolean;
  /**
   * Runs `work` and stores the outcome that it returns, both or neither, and resolves once that is
   * durable. If the key has a record already, nothing of `work` remains. Returns the record as it
   * then stands. Rejects with the error of `work`, unless that came from the store's own failure.
   * A store that finds the key in another open transaction may await `pause` and try again.
   */
  commit(
    lease: Lease,
    work: (tx: Tx) => Awaitable<string>,
    pause: () => Promise<void>,
  ): Promise<StoredRecord>;
}

/** The version of the record format. A store refuses a record of any later one. */
export const recordFormat = 1;

export function checkFormat(format: number, what = "A stored record"): void {
  if (format !== recordFormat) {
    throw new Error(`${what} has format ${format}, and this release reads format ${recordFormat}`);
  }
}
