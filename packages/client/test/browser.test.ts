import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import * as nodeEntry from "@oncerpc/client";
import { expect, test } from "vitest";
import { realServer } from "./support/real-server.ts";

test("the browser entry needs no Node module and no randomUUID, and retries a lost reply", async () => {
  let value = 0;
  const { address } = await realServer({ incrementCounter: () => ({ value: ++value }) });
  const args = ["--conditions=browser", join(import.meta.dirname, "support/page.js"), address];
  const page = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);

  expect(page.exports.sort()).toEqual(Object.keys(nodeEntry).sort());
  expect(page.results).toMatchObject([
    { value: 1, wasDuplicate: true },
    { value: 2 },
    { value: 3 },
  ]);
  expect(page.contentTypes[0]).toBe("application/grpc-web+proto");
  const uuid = /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
  expect(page.keys).toEqual([
    page.keys[1],
    expect.stringMatching(uuid),
    expect.stringMatching(uuid),
  ]);
  expect(page.keys[2]).not.toBe(page.keys[0]);
});
