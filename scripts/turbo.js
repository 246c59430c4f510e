// Runs turbo with its telemetry off, on any shell. With --quiet, its output shows only on failure.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";

const quiet = process.argv[2] === "--quiet";
const turbo = createRequire(import.meta.url).resolve("turbo/bin/turbo");
const { status, stdout, stderr } = spawnSync(
  process.execPath,
  [turbo, ...process.argv.slice(quiet ? 3 : 2)],
  { stdio: quiet ? "pipe" : "inherit", env: { ...process.env, TURBO_TELEMETRY_DISABLED: "1" } },
);
if (quiet && status !== 0) process.stderr.write(`${stdout}${stderr}`);
process.exit(status ?? 1);
