// Every public package's "prepack". The compiler never deletes, so a build on top of an old one
// would ship the output of sources that are gone.
import { execSync } from "node:child_process";
import { rmSync } from "node:fs";

for (const folder of ["dist", "src/gen"]) rmSync(folder, { recursive: true, force: true });
execSync("pnpm run build", { stdio: "inherit" });
