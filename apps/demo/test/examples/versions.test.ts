import { expect, test } from "vitest";
import { runExample } from "../support/run-example.ts";

test("two versions and another service share one server", async () => {
  const { stdout } = await runExample("versions");
  expect(stdout.trim().split("\n")).toEqual([
    "v1: 7",
    'v2: {"north":3,"south":4}',
    "echo: Server echoed: tea",
    "examples.stock.v1.Stock: NOT_SERVING",
    "examples.stock.v2.Stock: SERVING",
  ]);
});
