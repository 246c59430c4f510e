import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../../", import.meta.url));

/** This package's folder. Files under it can import every package that the manual names. */
export const home = fileURLToPath(new URL("../", import.meta.url));

export interface Manifest {
  name: string;
  private?: boolean;
  exports: Record<string, string | { types: string }>;
}

export interface Package {
  /** The name without its scope. */
  name: string;
  /** From the repository's root. */
  folder: string;
  manifest: Manifest;
}

export function publicPackages(): Package[] {
  return ["packages", "apps"]
    .flatMap((group) =>
      readdirSync(join(root, group), { withFileTypes: true })
        .filter((entry) => entry.isDirectory())
        .map(({ name }) => {
          const folder = `${group}/${name}`;
          const text = readFileSync(join(root, folder, "package.json"), "utf8");
          return { name, folder, manifest: JSON.parse(text) as Manifest };
        }),
    )
    .filter(({ manifest }) => !manifest.private);
}

/** What can be imported as code from a package. `types` is a path from the package's folder. */
export function entriesOf({ manifest }: Package): { specifier: string; types: string }[] {
  return Object.entries(manifest.exports).flatMap(([subpath, target]) =>
    typeof target === "string"
      ? []
      : [{ specifier: manifest.name + subpath.slice(1), types: target.types }],
  );
}
