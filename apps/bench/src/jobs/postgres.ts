import { randomUUID } from "node:crypto";
import { createIdempotency } from "@oncerpc/idempotency";
import { postgresStore } from "@oncerpc/idempotency/postgres";
import { Pool, type PoolClient } from "pg";
import { check, warmAndDrive } from "../drive.js";

const accounts = 10_000;

async function deposit(tx: PoolClient, n: number): Promise<number> {
  const sql = "UPDATE accounts SET balance = balance + 1 WHERE id = $1 RETURNING balance";
  return (await tx.query<{ balance: number }>(sql, [n % accounts])).rows[0]?.balance ?? 0;
}

/** One UPDATE in a transaction, with or without a record beside it. */
export async function deposits(url: string, exactlyOnce: boolean, seconds: number) {
  const pool = new Pool({ connectionString: url, max: 16 });
  await pool.query(`DROP TABLE IF EXISTS accounts;
    CREATE TABLE accounts (id integer PRIMARY KEY, balance integer);
    INSERT INTO accounts SELECT id, 0 FROM generate_series(0, ${accounts - 1}) id`);
  const { run } = createIdempotency({ store: postgresStore({ pool }) });

  async function recorded(n: number) {
    const request = { key: randomUUID(), payload: { n }, guarantee: "exactly-once" } as const;
    return (await run(request, (run) => run.commit((tx) => deposit(tx, n)))).value;
  }

  async function unrecorded(n: number) {
    const tx = await pool.connect();
    await tx.query("BEGIN");
    const balance = await deposit(tx, n);
    await tx.query("COMMIT");
    tx.release();
    return balance;
  }

  let sent = 0;
  const send = exactlyOnce ? recorded : unrecorded;
  const sample = await warmAndDrive(async () => check((await send(sent++)) > 0, "a balance"), {
    seconds,
  });
  const { rows } = await pool.query("SELECT sum(balance)::integer AS total FROM accounts");
  check(rows[0].total === sent, "the total");
  return sample;
}
