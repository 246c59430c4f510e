// `pnpm api`: brings api/ up to date with the build.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { apiReports } from "./api-report.js";
import { root } from "./workspace.js";

const reports = apiReports();
const folder = join(root, "api");
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
for (const [file, report] of reports) writeFileSync(join(folder, file), report);
