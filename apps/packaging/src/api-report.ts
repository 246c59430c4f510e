import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import {
  CompilerState,
  Extractor,
  ExtractorConfig,
  ExtractorLogLevel,
} from "@microsoft/api-extractor";
import { entriesOf, home, type Package, publicPackages, root } from "./workspace.js";

/** The report of each built package, by its file name in api/. */
export function apiReports(packages: Package[] = publicPackages()): Map<string, string> {
  const libraries = packages.filter((each) => entriesOf(each).length > 0);
  mkdirSync(join(home, ".cache"), { recursive: true });
  const work = mkdtempSync(join(home, ".cache", "api-"));
  try {
    const files = libraries.map((each) => writeEntry(each, work));
    let compilerState: CompilerState | undefined;
    return new Map(
      libraries.map((each) => {
        const config = configOf(each, work, files);
        compilerState ??= CompilerState.create(config);
        return [`${each.name}.md`, reportOf(each, config, compilerState)];
      }),
    );
  } finally {
    rmSync(work, { recursive: true });
  }
}

/** API Extractor takes one entry, so the subpaths become namespaces beside the main exports. */
function writeEntry(library: Package, work: string): string {
  const lines = entriesOf(library).map(({ specifier, types }) => {
    const module = join(root, library.folder, types.replace(/\.d\.ts$/, ".js"));
    const from = JSON.stringify(relative(work, module));
    if (specifier === library.manifest.name) return `export * from ${from};`;
    const name = `subpath${specifier.slice(library.manifest.name.length).replace(/\W/g, "_")}`;
    return `import * as ${name} from ${from};\nexport { ${name} };`;
  });
  const file = join(work, `${library.name}.d.ts`);
  writeFileSync(file, lines.join("\n"));
  return file;
}

function configOf({ name, folder }: Package, work: string, files: string[]): ExtractorConfig {
  const compilerOptions = {
    module: "NodeNext",
    lib: ["ES2023", "ESNext.Disposable"],
    types: ["node"],
    strict: true,
    skipLibCheck: true,
  };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, folder, "package.json"),
    configObject: {
      projectFolder: home,
      mainEntryPointFilePath: join(work, `${name}.d.ts`),
      compiler: { overrideTsconfig: { compilerOptions, files } },
      newlineKind: "lf",
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: work,
        reportTempFolder: join(work, "temp"),
        // A type with no export of its own still shapes the signatures that name it.
        includeForgottenExports: true,
      },
      messages: { compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } } },
    },
  });
}

function reportOf(library: Package, config: ExtractorConfig, compilerState: CompilerState): string {
  const errors: string[] = [];
  Extractor.invoke(config, {
    compilerState,
    localBuild: true,
    messageCallback(message) {
      message.handled = true;
      if (message.logLevel === ExtractorLogLevel.Error) errors.push(message.text);
    },
  });
  if (errors.length > 0) throw new Error(`${library.manifest.name}: ${errors.join("\n")}`);
  const report = readFileSync(join(config.reportFolder, `${library.name}.api.md`), "utf8");
  // Dropping the remarks keeps an edit to a comment from counting as a change of the API.
  const signatures = report
    .slice(report.indexOf("```ts"))
    .replace(/^ *\/\/.*\n/gm, "")
    .replace(/\n{3,}/g, "\n\n");
  return `# ${library.manifest.name}

Written by \`pnpm api\` from the build. A namespace \`subpath_x\` lists the exports of
\`${library.manifest.name}/x\`. A suffix such as \`_2\` only tells equal names apart.

${signatures}`;
}
