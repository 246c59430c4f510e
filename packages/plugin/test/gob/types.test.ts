import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test("declared Go types give the right TypeScript types", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node";
  const tsc = path("../../../../node_modules/.bin/tsc");
  const { status, stdout } = spawnSync(tsc, [...flags.split(" "), path("inferred.ts")]);
  expect([status, stdout.toString()]).toEqual([0, ""]);
});
