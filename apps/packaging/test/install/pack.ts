// Runs once before the suites: packs a copy of the checkout, in a folder outside it.
import { mkdirSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { scratchFolder } from "@oncerpc/harness/scratch";
import { copyCheckout } from "../../dist/outside/checkout.js";
import { pathWithoutPnpm, run } from "../../dist/outside/shell.js";
import { publicPackages, root } from "../../dist/workspace.js";

export default async function pack({ provide }) {
  const scratch = scratchFolder();
  const clone = join(scratch.path, "oncerpc");
  try {
    const path = pathWithoutPnpm(join(scratch.path, "path"));
    copyCheckout(clone);
    for (const { folder } of publicPackages()) {
      mkdirSync(join(clone, folder, "dist"));
      writeFileSync(join(clone, folder, "dist/stale.js"), "");
    }
    await run("npx -y pnpm@10 pack-all", { cwd: clone, path });
    const node24 = await run("scripts/node24.sh", { cwd: root, path });
    const pathWithNode24 = node24.trim() + delimiter + path;
    provide("outside", { scratch: scratch.path, clone, path, pathWithNode24 });
    // Blocking for as long as this takes would trip vitest's own shutdown timers.
    return () => rm(scratch.path, { recursive: true });
  } catch (error) {
    scratch.remove();
    throw error;
  }
}
