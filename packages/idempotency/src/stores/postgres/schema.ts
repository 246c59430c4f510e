import { hash } from "node:crypto";
import type { PostgresClient } from "./pool.js";

const indexSuffix = "_expiry";
// PostgreSQL cuts longer names short without an error, so two tables could become one.
const maxNameBytes = 63;

const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;

/** Checks the `table` option, and gives the names that it stands for, quoted for SQL. */
export function namesOf(table = "oncerpc_records"): { table: string; index: string } {
  const parts = typeof table === "string" ? table.split(".") : [];
  if (parts.length < 1 || parts.length > 2 || parts.some((part) => !/^[^\0\p{Cs}]+$/u.test(part))) {
    throw new TypeError(`table must be "name" or "schema.name", not ${JSON.stringify(table)}`);
  }
  const index = parts.at(-1) + indexSuffix;
  if ([...parts, index].some((name) => Buffer.byteLength(name) > maxNameBytes)) {
    const limit = maxNameBytes - indexSuffix.length;
    throw new RangeError(
      `table may have ${limit} bytes in its name, ${maxNameBytes} in its schema`,
    );
  }
  return { table: parts.map(quote).join("."), index: quote(index) };
}

/** The statements that create the store's table, for your own migrations. Safe to run twice. */
export function postgresSetupSql(options: { table?: string | undefined } = {}): string {
  const { table, index } = namesOf(options.table);
  return `CREATE TABLE IF NOT EXISTS ${table} (
  id text COLLATE "C" PRIMARY KEY,
  format smallint NOT NULL,
  fingerprint text NOT NULL,
  owner text NOT NULL,
  attempt integer NOT NULL,
  outcome text,
  lease_ends_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL
);
CREATE INDEX IF NOT EXISTS ${index} ON ${table} (expires_at);
`;
}

/** The number of an advisory lock, as SQL. */
export function lockNumber(name: string): string {
  return `${Number.parseInt(hash("sha256", name).slice(0, 13), 16)}`;
}

/** Creates the table unless it is there, in which case the role needs no right to create one. */
export async function setUp(client: PostgresClient, table: string | undefined): Promise<void> {
  const quoted = namesOf(table).table;
  const { rowCount } = await client.query("SELECT WHERE to_regclass($1) IS NOT NULL", [quoted]);
  if (rowCount) return;
  // IF NOT EXISTS alone fails when replicas race. Statements sent together share a transaction.
  const lock = `SELECT pg_advisory_xact_lock(${lockNumber("oncerpc set-up")})`;
  try {
    await client.query(`${lock}; ${postgresSetupSql({ table })}`);
  } catch (cause) {
    throw new Error(
      `Cannot create the table ${quoted}: ${(cause as Error).message}. ` +
        "postgresSetupSql() gives the statements to run in a migration",
      { cause },
    );
  }
}
