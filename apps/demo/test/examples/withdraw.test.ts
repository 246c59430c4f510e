import { hasPostgres, startPostgres } from "@oncerpc/harness/postgres";
import { expect, onTestFinished, test } from "vitest";
import { runExample } from "../support/run-example.ts";

const expected = `30, twice at once: balance 70, balance 70 (replayed)
the same key for 40: This idempotency key was already used with a different request
500, twice: Insufficient funds, Insufficient funds (replayed)
in the account: 70
`;

test("a withdrawal happens once on SQLite", async () => {
  expect((await runExample("withdraw")).stdout).toBe(expected);
});

test.runIf(hasPostgres())("a withdrawal happens once on PostgreSQL", async () => {
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  expect((await runExample("withdraw", [postgres.url])).stdout).toBe(expected);
});
