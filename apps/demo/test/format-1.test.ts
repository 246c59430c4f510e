// format-1.sqlite was written by `serve`, with records that last a century. It must never be
// written anew: it stands for what users have stored, the server's fingerprints included.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { Code } from "@connectrpc/connect";
import { expect, test } from "vitest";
import { folderForTest, serveForTest } from "./support/fixtures.ts";

test("a format 1 database keeps its counter, and replays its results and errors", async () => {
  const path = join(folderForTest(), "copy.db");
  copyFileSync(new URL("format-1.sqlite", import.meta.url), path);
  const { client } = await serveForTest(["--store", `sqlite:${path}`]);
  const send = (requestId, increment) =>
    client.incrementCounter({ requestId, increment }).catch((error) => error);

  expect(await send("before-reset", 2)).toMatchObject({ value: 2, wasDuplicate: true });
  expect(await send("seven", 8)).toMatchObject({ reason: "KEY_REUSED" });
  expect(await send("too-much", 2 ** 31 - 1)).toMatchObject({
    code: Code.OutOfRange,
    replayed: true,
  });
  expect(await client.resetCounter({}, { idempotencyKey: "reset" })).toMatchObject({
    wasDuplicate: true,
  });
  expect(await send("new", 1)).toMatchObject({ value: 8, wasDuplicate: false });
});
