import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { cachedFolder, run } from "./cache.js";
import { findProgram, needs } from "./needs.js";

const findGo = () => findProgram("go", ["/usr/local/go/bin"]);

/** For `describe.runIf`. */
export function hasGo(): boolean {
  return needs(findGo(), "Go");
}

/**
 * Builds the main package of the Go module in `moduleFolder`, or the one in its subfolder `main`,
 * and returns the executable's path. A first build can take minutes: give the hook that long.
 */
export async function buildGo(moduleFolder: string | URL, main = "."): Promise<string> {
  const go = findGo() ?? "go";
  const source = moduleFolder instanceof URL ? fileURLToPath(moduleFolder) : moduleFolder;
  const name = basename(join(source, main));
  const files = readdirSync(source, { recursive: true, encoding: "utf8" })
    .filter((file) => /\.go$|^go\.(mod|sum)$/.test(file))
    .sort()
    .flatMap((file) => [file, readFileSync(join(source, file))]);
  const folder = await cachedFolder(
    `go-${name}`,
    [await run(go, ["version"]), main, ...files],
    (target) =>
      run(go, ["build", "-buildvcs=false", "-o", join(target, name), `./${main}`], source),
  );
  return join(folder, name);
}
