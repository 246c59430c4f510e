import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";

test("the types accept right use and refuse wrong use", () => {
  const tsc = join(import.meta.dirname, "../../../node_modules/.bin/tsc");
  const args = ["-p", join(import.meta.dirname, "types")];
  expect(spawnSync(tsc, args, { encoding: "utf8" })).toMatchObject({ stdout: "", status: 0 });
});
