// One try at exactly-once: begin and look, run the work, write the record and commit.
import type { Awaitable, Lease, StoredRecord } from "../../store.js";
import { type Checkout, type PostgresClient, type QueryResult, sqlState } from "./pool.js";
import { lockNumber } from "./schema.js";
import { interval, type Statements } from "./statements.js";
import { writeAndCommit } from "./write-and-commit.js";

export interface TransactionSettings {
  readonly table: string;
  readonly sql: Statements;
  readonly isolation: string | undefined;
  readonly transactionIdleMs: number;
}

export type Try =
  | { state: "committed"; record: StoredRecord }
  /** The work did not run: another transaction has the key open, or it has a record. */
  | { state: "busy" | "taken" }
  /** The work ran, and either lost the key or may not have been committed. */
  | { state: "failed"; error: unknown };

/** Releases the checkout. Rejects with the error of `work`, unless the connection broke under it. */
export async function tryCommit<Client extends PostgresClient>(
  checkout: Checkout<Client>,
  settings: TransactionSettings,
  lease: Lease,
  work: (tx: Client) => Awaitable<string>,
): Promise<Try> {
  let result: Try;
  try {
    result = await transact(checkout.client, settings, lease, work);
  } catch (error) {
    await rollBack(checkout);
    if (!checkout.failure) throw error;
    throw new Error(`The transaction's connection broke: ${checkout.failure.message}`, {
      cause: error,
    });
  }
  if (result.state === "committed") checkout.release();
  else await rollBack(checkout);
  return result.state === "failed" && checkout.failure
    ? { state: "failed", error: checkout.failure }
    : result;
}

async function transact<Client extends PostgresClient>(
  client: Client,
  { table, sql, isolation, transactionIdleMs }: TransactionSettings,
  { id, owner, fingerprint, ttlMs }: Lease,
  work: (tx: Client) => Awaitable<string>,
): Promise<Try> {
  // The lock only spares a duplicate the work; the primary key decides. It is tried, not waited
  // for, so that duplicates cannot fill the pool.
  let opening = `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation}` : ""};
    SET LOCAL idle_in_transaction_session_timeout = ${transactionIdleMs};
    SELECT pg_current_xact_id() AS xid WHERE pg_try_advisory_xact_lock(${lockNumber(table + id)})`;
  // A serializable read would conflict with the writes of unrelated keys on the same index page.
  if (isolation !== "serializable") opening += `; ${sql.probe(id)}`;
  const [, , lock, probe] = (await client.query(opening)) as unknown as QueryResult[];
  const xid = (lock?.rows[0] as { xid: unknown } | undefined)?.xid;
  const held = probe?.rows[0] as { expired: boolean } | undefined;
  if (held && !held.expired) return { state: "taken" };
  if (xid === undefined) return { state: "busy" };

  const outcome = await work(client);

  try {
    const values = [id, owner, fingerprint, outcome, interval(ttlMs), String(xid)];
    await writeAndCommit(client, probe && !held ? sql.insert : sql.replace, values);
  } catch (error) {
    return { state: "failed", error: explain(error) };
  }
  return {
    state: "committed",
    record: { fingerprint, owner, attempt: 1, outcome, leaseLeftMs: 0 },
  };
}

async function rollBack(checkout: Checkout): Promise<void> {
  try {
    if (!checkout.failure) await checkout.client.query("ROLLBACK");
  } catch (error) {
    checkout.failure ??= error as Error;
  }
  checkout.release(checkout.failure !== undefined);
}

function explain(cause: unknown): unknown {
  if (sqlState(cause) === "25P02") {
    const advice = "Let the error through, or put a SAVEPOINT before the statement";
    return new Error(`The work caught an SQL error, which ends a transaction. ${advice}`, {
      cause,
    });
  }
  if (sqlState(cause) === "23502" && (cause as { column?: string }).column === "format") {
    return new Error("The work rolled the transaction back by itself. Throw instead", { cause });
  }
  return cause;
}
