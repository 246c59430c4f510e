import { expect, test } from "vitest";
import { runExample } from "../support/run-example.ts";

test("a member is cleaned up after an end, a cancellation and a lost connection", async () => {
  const { stdout } = await runExample("chat");
  expect(stdout.trim().split("\n")).toEqual([
    "polite joined; polite: hello; polite left; members: 1",
    "hasty joined; hasty: hello; hasty left; members: 1",
    "unplugged joined; unplugged: hello; unplugged left; members: 1",
  ]);
});
