import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";

/** The full path of a program, looked for on PATH and then in `otherFolders`. */
export function findProgram(name: string, otherFolders: string[] = []): string | undefined {
  for (const folder of [...(process.env.PATH ?? "").split(delimiter), ...otherFolders]) {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return join(folder, name);
    } catch {}
  }
  return undefined;
}

/**
 * Whether a suite can run, for `describe.runIf`. A missing program costs one line that says what
 * to install, except in CI, where a skipped suite would hide a failure.
 */
export function needs(found: unknown, whatToInstall: string): boolean {
  if (found) return true;
  if (process.env.CI === "true") throw new Error(`CI needs ${whatToInstall}`);
  process.stderr.write(`Skipped: install ${whatToInstall} to run this suite.\n`);
  return false;
}
