import { createIdempotency } from "@oncerpc/idempotency";
import {
  type SqliteDatabase,
  type SqliteStatement,
  sqliteStore,
} from "@oncerpc/idempotency/sqlite";
import { currentRun } from "@oncerpc/server";
import { oneLine } from "../command-line/errors.js";
import { type Counter, type CounterOptions, maxValue, minValue, outOfRange } from "./counter.js";

export function sqliteCounter(path: string, { engine, scratch }: CounterOptions): Counter {
  const store = sqliteStore({ path });
  const { database } = store;
  let sql: ReturnType<typeof prepare>;
  try {
    sql = prepare(database, scratch !== undefined);
  } catch (error) {
    store.close?.();
    throw new Error(`Cannot use the SQLite database ${path}: ${oneLine(error)}`);
  }
  const idempotency = createIdempotency({ ...engine, store });
  const read = () => (sql.read.all()[0] as { value: number } | undefined)?.value ?? 0;

  return {
    idempotency,
    guarantee: "exactly-once",
    read: async () => read(),
    add: (amount, key, context) =>
      currentRun(context, idempotency).commit(() => {
        // The transaction holds the file's write lock, so nothing can come between these steps.
        const value = read() + amount;
        if (value < minValue || value > maxValue) throw outOfRange();
        sql.write.run(value);
        sql.note?.run(key);
        return { value };
      }),
    reset: (context) =>
      currentRun(context, idempotency).commit(() => {
        sql.write.run(0);
        return { value: 0 };
      }),
    scratch: sql.note && {
      async journal() {
        const rows = database.prepare("SELECT key FROM oncerpc_demo_journal").all();
        return rows.map((row) => (row as { key: string }).key);
      },
      erase: async () => {},
    },
    close: () => idempotency.close({ graceMs: 0 }),
  };
}

function prepare(database: SqliteDatabase, withJournal: boolean) {
  database.exec(
    "CREATE TABLE IF NOT EXISTS oncerpc_demo_counter (id INTEGER PRIMARY KEY, value INTEGER NOT NULL)",
  );
  let note: SqliteStatement | undefined;
  if (withJournal) {
    database.exec("CREATE TABLE IF NOT EXISTS oncerpc_demo_journal (key TEXT NOT NULL)");
    note = database.prepare("INSERT INTO oncerpc_demo_journal VALUES (?)");
  }
  return {
    read: database.prepare("SELECT value FROM oncerpc_demo_counter WHERE id = 1"),
    write: database.prepare("INSERT OR REPLACE INTO oncerpc_demo_counter VALUES (1, ?)"),
    note,
  };
}
