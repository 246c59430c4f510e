import { createHash, timingSafeEqual } from "node:crypto";
import { accessSync, constants, createReadStream, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { messageOf, PluginError } from "../error.js";

export interface Checksum {
  /** In hexadecimal. */
  digest: string;
  /** Any hash of `node:crypto`. Default: "sha256". */
  algorithm?: string;
  /** The file to hash, for a script run by an interpreter. Default: the command's program. */
  file?: string;
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The program's full path, so that the file that is hashed is the one that is run. */
export function findExecutable(program: string, cwd: string, searchPath: string): string {
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new PluginError("NOT_FOUND", `cannot start in ${cwd}, which is not a folder`);
  }
  const windows = process.platform === "win32";
  const isPath = (windows ? /[\\/]/ : /\//).test(program);
  const folders = isPath ? [""] : searchPath.split(delimiter).filter(Boolean);
  const found = folders
    .flatMap((folder) =>
      (windows ? ["", ".exe"] : [""]).map((e) => resolve(cwd, folder, program + e)),
    )
    .find(isExecutable);
  if (found) return found;
  if (!isPath) throw new PluginError("NOT_FOUND", "is not on PATH. A file here needs ./ before it");

  const path = resolve(cwd, program);
  let facts: string;
  try {
    const stats = statSync(path);
    facts = stats.isFile()
      ? `has mode ${(stats.mode & 0o777).toString(8)} and owner ${stats.uid}, and this is user ${process.getuid?.()}`
      : "is not a file";
  } catch (cause) {
    throw new PluginError("NOT_FOUND", `was not found: ${messageOf(cause)}`, { cause });
  }
  throw new PluginError("NOT_EXECUTABLE", `is not executable: ${path} ${facts}`);
}

export function checkChecksum({ digest, algorithm = "sha256" }: Checksum): void {
  let digits: number;
  try {
    digits = createHash(algorithm).digest("hex").length;
  } catch {
    throw new TypeError(`checksum.algorithm ${JSON.stringify(algorithm)} is not a known hash`);
  }
  if (typeof digest !== "string" || digest.length !== digits || /[^\da-f]/i.test(digest)) {
    throw new TypeError(`checksum.digest must be ${digits} hexadecimal digits for ${algorithm}`);
  }
}

export async function verifyChecksum(path: string, checksum: Checksum): Promise<void> {
  const { digest, algorithm = "sha256" } = checksum;
  const hash = createHash(algorithm);
  try {
    for await (const chunk of createReadStream(path)) hash.update(chunk);
  } catch (cause) {
    const why = `was not started, as its checksum cannot be taken: ${messageOf(cause)}`;
    throw new PluginError("CHECKSUM_MISMATCH", why, { cause });
  }
  const actual = hash.digest();
  if (!timingSafeEqual(actual, Buffer.from(digest, "hex"))) {
    const why = `was not started: the ${algorithm} of ${path} is ${actual.toString("hex")}, not ${digest}`;
    throw new PluginError("CHECKSUM_MISMATCH", why);
  }
}
