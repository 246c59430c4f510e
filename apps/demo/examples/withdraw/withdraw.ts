// The same withdrawal on two databases. The balance and the record change in one transaction.
import { createIdempotency, final, type RunResult } from "@oncerpc/idempotency";
import { postgresStore } from "@oncerpc/idempotency/postgres";
import { sqliteStore } from "@oncerpc/idempotency/sqlite";
import type { Pool } from "pg";

export interface Withdrawal {
  account: string;
  cents: number;
}

export interface Bank extends AsyncDisposable {
  open(account: string, cents: number): Promise<void>;
  /** Gives the new balance. */
  withdraw(key: string, withdrawal: Withdrawal): Promise<RunResult<number>>;
  balance(account: string): Promise<number>;
}

const table = "CREATE TABLE IF NOT EXISTS example_accounts (id TEXT PRIMARY KEY, cents INTEGER)";

function requestFor(key: string, payload: Withdrawal) {
  if (!Number.isSafeInteger(payload.cents) || payload.cents <= 0) {
    throw new RangeError("A withdrawal is a whole number of cents above 0");
  }
  const scope = payload.account;
  return { key, scope, operation: "withdraw", payload, guarantee: "exactly-once" } as const;
}

function newBalance(row: unknown): number {
  // Final, so that a late duplicate is refused too, and cannot succeed after a deposit.
  if (!row) throw final(new Error("Insufficient funds"));
  return (row as { cents: number }).cents;
}

export function sqliteBank(path: string): Bank {
  const store = sqliteStore({ path });
  const idempotency = createIdempotency({ store });
  const { database } = store;
  database.exec(table);
  const debit =
    "UPDATE example_accounts SET cents = cents - ? WHERE id = ? AND cents >= ? RETURNING cents";
  return {
    withdraw: async (key, { account, cents }) =>
      idempotency.run(requestFor(key, { account, cents }), (run) =>
        run.commit((tx) => newBalance(tx.prepare(debit).get(cents, account, cents))),
      ),
    async open(account, cents) {
      database.prepare("INSERT INTO example_accounts VALUES (?, ?)").run(account, cents);
    },
    balance: async (account) =>
      newBalance(database.prepare("SELECT cents FROM example_accounts WHERE id = ?").get(account)),
    [Symbol.asyncDispose]: () => idempotency.close(),
  };
}

export async function postgresBank(pool: Pool): Promise<Bank> {
  const idempotency = createIdempotency({ store: postgresStore({ pool }) });
  await pool.query(table);
  const debit =
    "UPDATE example_accounts SET cents = cents - $1 WHERE id = $2 AND cents >= $1 RETURNING cents";
  return {
    withdraw: async (key, { account, cents }) =>
      idempotency.run(requestFor(key, { account, cents }), (run) =>
        run.commit(async (tx) => newBalance((await tx.query(debit, [cents, account])).rows[0])),
      ),
    async open(account, cents) {
      await pool.query("INSERT INTO example_accounts VALUES ($1, $2)", [account, cents]);
    },
    balance: async (account) =>
      newBalance(
        (await pool.query("SELECT cents FROM example_accounts WHERE id = $1", [account])).rows[0],
      ),
    async [Symbol.asyncDispose]() {
      await idempotency.close();
      await pool.end();
    },
  };
}
