import { checkNames, maxTimerMs, wholeNumber } from "../../options.js";
import type { Awaitable, Lease, StoredRecord, TransactionalStore } from "../../store.js";
import {
  Checkout,
  type PostgresClient,
  type PostgresPool,
  type QueryResult,
  sqlState,
  surviveIdleErrors,
} from "./pool.js";
import { namesOf, setUp } from "./schema.js";
import { SharedReads } from "./shared-reads.js";
import { interval, type Row, type Statements, statementsFor, toRecord } from "./statements.js";
import { type TransactionSettings, tryCommit } from "./transaction.js";

const isolationLevels = ["read committed", "repeatable read", "serializable"] as const;

export interface PostgresStoreOptions<Client extends PostgresClient = PostgresClient> {
  /** A `pg` Pool, which stays yours to end. Its client is the `tx` of `run.commit`. */
  pool: PostgresPool<Client>;
  /** "name" or "schema.name", case and all. Made on first use if missing. Default: "oncerpc_records". */
  table?: string | undefined;
  /** The isolation level of `run.commit`. Default: the database's. */
  isolation?: (typeof isolationLevels)[number] | undefined;
  /**
   * How long `run.commit` may go between statements before the server ends its transaction, which
   * frees the locks of a frozen replica. Default: 30,000.
   */
  transactionIdleMs?: number | undefined;
}

/** Records in a PostgreSQL table. It keeps no state in a session, so transaction poolers work. */
export function postgresStore<Client extends PostgresClient>(
  options: PostgresStoreOptions<Client>,
): TransactionalStore<Client> {
  const store = new PostgresStore({ ...options });
  checkNames(options, ["pool", "table", "isolation", "transactionIdleMs"]);
  return store;
}

// Each further try means that a rival changed the same record in the meantime.
const maxTries = 20;
const serializationFailure = "40001";

class PostgresStore<Client extends PostgresClient> implements TransactionalStore<Client> {
  readonly synchronous = false;
  readonly #pool: PostgresPool<Client>;
  readonly #table: string | undefined;
  readonly #sql: Statements;
  readonly #settings: TransactionSettings;
  readonly #reads = new SharedReads(
    async (takeIds) => (await this.#query(this.#sql.read, () => [takeIds()])).rows as Row[],
  );
  #isSetUp = false;

  constructor({ pool, table, isolation, transactionIdleMs }: PostgresStoreOptions<Client>) {
    // A pg Client has connect too, but it is one connection, which transactions cannot share.
    if (typeof pool?.connect !== "function" || "escapeLiteral" in pool) {
      throw new TypeError("pool must be a Pool from pg");
    }
    if (isolation !== undefined && !isolationLevels.includes(isolation)) {
      throw new TypeError(`isolation must be one of: ${isolationLevels.join(", ")}`);
    }
    const quoted = namesOf(table).table;
    this.#pool = pool;
    this.#table = table;
    this.#sql = statementsFor(quoted);
    this.#settings = {
      table: quoted,
      sql: this.#sql,
      isolation,
      transactionIdleMs: wholeNumber(
        "transactionIdleMs",
        transactionIdleMs ?? 30_000,
        1,
        maxTimerMs,
      ),
    };
    surviveIdleErrors(pool);
  }

  read(id: string): Promise<StoredRecord | undefined> {
    return this.#reads.read(id);
  }

  async claim(lease: Lease, takeover: boolean): Promise<StoredRecord> {
    const values = [lease.id, lease.owner, lease.fingerprint, ...lifetimes(lease), takeover];
    for (let tries = 0; tries < maxTries; tries++) {
      const [row] = (await this.#query(this.#sql.claim, () => values)).rows;
      if (row) return toRecord(row as Row);
    }
    throw new Error(`The record changed under ${maxTries} claims in a row`);
  }

  renew(lease: Lease): Promise<boolean> {
    return this.#change(this.#sql.renew, [lease.id, lease.owner, ...lifetimes(lease)]);
  }

  complete({ id, owner, ttlMs }: Lease, outcome: string): Promise<boolean> {
    return this.#change(this.#sql.complete, [id, owner, outcome, interval(ttlMs)]);
  }

  release({ id, owner }: Lease): Promise<boolean> {
    return this.#change(this.#sql.release, [id, owner]);
  }

  async sweep(limit: number): Promise<number> {
    return (await this.#query(this.#sql.sweep, () => [limit])).rowCount ?? 0;
  }

  async commit(
    lease: Lease,
    work: (tx: Client) => Awaitable<string>,
    pause: () => Promise<void>,
  ): Promise<StoredRecord> {
    for (;;) {
      const result = await tryCommit(await this.#checkOut(), this.#settings, lease, work);
      if (result.state === "committed") return result.record;
      if (result.state === "busy") await pause();
      const record = await this.read(lease.id);
      if (record) return record;
      if (result.state === "failed") throw result.error;
    }
  }

  async #change(text: string, values: unknown[]): Promise<boolean> {
    return (await this.#query(text, () => values)).rowCount === 1;
  }

  async #query(text: string, values: () => unknown[]): Promise<QueryResult> {
    const checkout = await this.#checkOut();
    for (let tries = 1; ; tries++) {
      try {
        const result = await checkout.client.query(text, values());
        checkout.release();
        return result;
      } catch (error) {
        // Where the database's default isolation is stricter, a race fails instead of waiting.
        if (sqlState(error) === serializationFailure && tries < maxTries) continue;
        checkout.release(true);
        throw error;
      }
    }
  }

  // Early calls each set up on their own connection, so none depends on another that has stalled.
  async #checkOut(): Promise<Checkout<Client>> {
    const checkout = new Checkout(await this.#pool.connect());
    if (this.#isSetUp) return checkout;
    try {
      await setUp(checkout.client, this.#table);
    } catch (error) {
      checkout.release(true);
      throw error;
    }
    this.#isSetUp = true;
    return checkout;
  }
}

function lifetimes({ leaseMs, ttlMs }: Lease): string[] {
  return [interval(leaseMs), interval(leaseMs + ttlMs)];
}
