import { createIdempotency } from "@oncerpc/idempotency";
import { postgresStore } from "@oncerpc/idempotency/postgres";
import { currentRun } from "@oncerpc/server";
import pg from "pg";
import {
  type Counter,
  type CounterOptions,
  connectTimeoutMs,
  maxValue,
  minValue,
  outOfRange,
} from "./counter.js";

type Value = { value: number };

// Every increment locks one row, so a frozen replica must not keep it for long.
const transactionIdleMs = 1000;

export async function postgresCounter(url: string, options: CounterOptions): Promise<Counter> {
  const { engine, scratch } = options;
  const counter = `${scratch ?? "oncerpc_demo"}_counter`;
  const journal = `${scratch}_journal`;
  const records = scratch ? `${scratch}_records` : undefined;

  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: connectTimeoutMs,
    // Frees the pool's places when the server goes silent.
    query_timeout: 15_000,
  });
  // A broken connection fails its query and leaves the pool. Unheard, it would end the process.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  const store = postgresStore({ pool, table: records, transactionIdleMs });
  try {
    // Statements sent together share a transaction, and the lock lets replicas start together.
    await pool.query(`
      SELECT pg_advisory_xact_lock(hashtext('${counter}'));
      CREATE TABLE IF NOT EXISTS ${counter} (id integer PRIMARY KEY, value integer NOT NULL);
      INSERT INTO ${counter} SELECT 1, 0 WHERE NOT EXISTS (SELECT FROM ${counter});
      ${scratch ? `CREATE TABLE IF NOT EXISTS ${journal} (key text NOT NULL)` : ""}`);
    // The store makes its table on first use, and a failure of that belongs at the start.
    await store.read("");
  } catch (error) {
    await pool.end();
    throw error;
  }
  const idempotency = createIdempotency({ ...engine, store });

  const update = `UPDATE ${counter} SET value = value + $1::bigint
    WHERE value + $1::bigint BETWEEN ${minValue} AND ${maxValue} RETURNING value`;
  return {
    idempotency,
    guarantee: "exactly-once",
    read: async () => (await pool.query<Value>(`SELECT value FROM ${counter}`)).rows[0]?.value ?? 0,
    add: (amount, key, context) =>
      currentRun(context, idempotency).commit(async (tx) => {
        // The counter comes last, as its row stays locked until the commit.
        if (scratch) await tx.query(`INSERT INTO ${journal} VALUES ($1)`, [key]);
        const [row] = (await tx.query<Value>(update, [amount])).rows;
        if (!row) throw outOfRange();
        return { value: row.value };
      }),
    reset: (context) =>
      currentRun(context, idempotency).commit(async (tx) => {
        await tx.query(`UPDATE ${counter} SET value = 0`);
        return { value: 0 };
      }),
    scratch: scratch
      ? {
          journal: async () =>
            (await pool.query<{ key: string }>(`SELECT key FROM ${journal}`)).rows.map(
              (r) => r.key,
            ),
          erase: async () =>
            void (await pool.query(`DROP TABLE ${counter}, ${journal}, ${records}`)),
        }
      : undefined,
    async close() {
      await idempotency.close({ graceMs: 0 });
      await pool.end();
    },
  };
}
