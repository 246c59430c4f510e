// An account withdrawal, exactly once. On SQLite, or on PostgreSQL if a URL is given.
import { randomUUID } from "node:crypto";
import { isReplayed } from "@oncerpc/idempotency";
import { Pool } from "pg";
import { postgresBank, sqliteBank } from "./withdraw.js";

const [url] = process.argv.slice(2);
await using bank = url
  ? await postgresBank(new Pool({ connectionString: url }))
  : sqliteBank(":memory:");
const account = randomUUID();
await bank.open(account, 100);

async function send(key: string, cents: number): Promise<string> {
  try {
    const { value, replayed } = await bank.withdraw(key, { account, cents });
    return `balance ${value}${replayed ? " (replayed)" : ""}`;
  } catch (error) {
    return `${(error as Error).message}${isReplayed(error) ? " (replayed)" : ""}`;
  }
}

console.log(
  "30, twice at once:",
  (await Promise.all([send("rent", 30), send("rent", 30)])).join(", "),
);
console.log("the same key for 40:", await send("rent", 40));
console.log("500, twice:", `${await send("car", 500)}, ${await send("car", 500)}`);
console.log("in the account:", await bank.balance(account));
