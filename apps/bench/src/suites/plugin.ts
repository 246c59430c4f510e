import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildGo, hasGo } from "@oncerpc/harness/go";
import { scratchFolder } from "@oncerpc/harness/scratch";
import { interleave, report, type Suite } from "../rounds.js";
import { startWorker } from "../workers.js";

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

export const plugin: Suite = async (plan) => {
  const folder = scratchFolder();
  using _ = { [Symbol.dispose]: folder.remove };
  const script = join(folder.path, "bare.mjs");
  writeFileSync(script, 'process.stdout.write("ready\\n");');
  const commands: Record<string, string[]> = {
    "oncerpc plugin": [process.execPath, pathOf("../echo-plugin.js")],
  };
  if (hasGo()) commands["Go plugin"] = [await buildGo(pathOf("../../../interop/peers/go-plugin"))];

  // Not pinned, as a host and its plugin work side by side.
  await using worker = startWorker();
  const jobs = worker.jobs("plugins");
  const launches = Object.entries(commands).map(([name, command]) => [
    name,
    () => jobs.launch(command),
  ]);
  const samples = await interleave(plan, {
    ...Object.fromEntries(launches),
    "bare Node": () => jobs.bareNode(script),
  });
  return report(
    samples,
    Object.keys(commands).map((name) => ({
      work: `${name}'s time ÷ bare Node's`,
      ratio: (rateOf) => rateOf("bare Node") / rateOf(name),
      atMost: name === "oncerpc plugin" ? 4 : undefined,
    })),
  );
};
