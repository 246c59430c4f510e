import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const root = fileURLToPath(new URL("../../../.cache/", import.meta.url));

/** Runs a program to its end and returns its stdout. A failure carries its stderr. */
export async function run(program: string, args: string[], cwd?: string): Promise<string> {
  return (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 })).stdout;
}

/**
 * A folder under .cache/ that `fill` has filled, once for each set of `inputs`, however many
 * processes ask at the same time. It is filled in place, because a venv cannot be moved.
 */
export async function cachedFolder(
  name: string,
  inputs: (string | Buffer)[],
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(`${input.length}:`).update(input);
  const folder = join(root, `${name}-${hash.digest("hex").slice(0, 16)}`);
  const done = join(folder, ".done");
  if (existsSync(done)) return folder;

  mkdirSync(root, { recursive: true });
  const lock = `${folder}.lock`;
  while (!tryLock(lock)) await setTimeout(100);
  try {
    if (existsSync(done)) return folder;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    await fill(folder);
    writeFileSync(done, "");
    return folder;
  } finally {
    rmSync(lock, { force: true });
  }
}

/** A symbolic link is made in one step together with its content, here the owner's pid. */
function tryLock(lock: string): boolean {
  try {
    symlinkSync(String(process.pid), lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
  try {
    process.kill(Number(readlinkSync(lock)), 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") rmSync(lock, { force: true });
  }
  return false;
}
