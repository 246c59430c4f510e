import { expect, test } from "vitest";
import { runExample } from "../support/run-example.ts";

test("a service with no .proto validates, deduplicates and takes a codec", async () => {
  const { stdout } = await runExample("plain");
  expect(stdout.trim().split("\n")).toEqual([
    "uppercase: ONCE 👍🏽",
    "lowercase: once 👍🏽",
    "reverse: 👍🏽 ecnO",
    expect.stringMatching(/^too long: \[invalid_argument] text: /),
    "5 added twice with one key: 5, 5",
  ]);
});
