import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

/** Runs a built example to its end. Rejects, with its output, unless it exits 0. */
export function runExample(name, args = [], env = {}) {
  const main = fileURLToPath(new URL(`../../dist/examples/${name}/main.js`, import.meta.url));
  return promisify(execFile)(process.execPath, [main, ...args], {
    env: { ...process.env, ...env },
    timeout: 25_000,
    killSignal: "SIGKILL",
  });
}
