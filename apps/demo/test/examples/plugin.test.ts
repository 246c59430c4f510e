import { expect, test } from "vitest";
import { runExample } from "../support/run-example.ts";

test("the host is called back, before and after a crash", async () => {
  const { stdout } = await runExample("plugin");
  expect(stdout.trim().split("\n")).toEqual([
    "Server echoed: before the crash",
    "called back: 50%",
    "called back: 100%",
    "done",
    "the plugin was restarted",
    "Server echoed: after the crash",
    "called back: 50%",
    "called back: 100%",
    "done",
  ]);
});
