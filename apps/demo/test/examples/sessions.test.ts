import { expect, test } from "vitest";
import { runExample } from "../support/run-example.ts";

test("keys belong to the user, and tokens expire only when idle", async () => {
  const { stdout } = await runExample("sessions");
  expect(stdout.trim().split("\n")).toEqual([
    "a wrong password: [unauthenticated] Wrong user or password",
    "one key, first user: order 1: tea for buyer",
    "one key, second user: order 2: tea for reseller",
    "in use, at 20 minutes: order 1: tea for buyer (replayed)",
    "in use, at 40 minutes: order 1: tea for buyer (replayed)",
    "idle, at 40 minutes: [unauthenticated] Log in first",
    "sessions after a sweep: 1",
    "after a new login: order 2: tea for reseller (replayed)",
  ]);
});
