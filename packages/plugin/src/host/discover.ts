import { resolve } from "node:path";

/**
 * The absolute paths, sorted, of the files in `folder` that match a glob such as
 * `terraform-provider-*`. A folder that does not exist has none.
 */
export async function discoverPlugins(pattern: string, folder: string): Promise<string[]> {
  if (typeof pattern !== "string" || !pattern) throw new TypeError("pattern must be a glob");
  const { glob } = await import("tinyglobby");
  const matches = await glob(pattern, { cwd: folder, dot: true, expandDirectories: false });
  return matches.map((match) => resolve(folder, match)).sort();
}
