import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cachedFolder, run } from "./cache.js";
import { findProgram, needs } from "./needs.js";

/** For `describe.runIf`. */
export function hasPython(): boolean {
  return needs(findProgram("python3"), "Python 3.11 or later");
}

/**
 * Makes a virtual environment from a file of pinned requirements and returns the path of its
 * interpreter. A first install can take minutes: give the hook that long.
 */
export async function pythonWith(requirements: string | URL): Promise<string> {
  const file = requirements instanceof URL ? fileURLToPath(requirements) : requirements;
  const interpreter = await run("python3", ["-c", "import sys; print(sys.prefix, sys.version)"]);
  const folder = await cachedFolder("python", [interpreter, readFileSync(file)], async (venv) => {
    await run("python3", ["-m", "venv", venv]);
    await run(join(venv, "bin/python"), ["-m", "pip", "install", "--quiet", "-r", file]);
  });
  return join(folder, "bin/python");
}
