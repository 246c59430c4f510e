import { randomInt } from "node:crypto";
import type { Flags } from "../command-line/commands.js";
import { columnTitles, formatChecks, holds, show } from "../command-line/report.js";
import { withScope } from "../faults/scope.js";
import { audit, auditFaults } from "./audit.js";
import { startCluster } from "./cluster.js";
import { type Log, runLoad } from "./load.js";
import { createDice, type FaultKind, planRounds } from "./plan.js";
import { showProgress } from "./progress.js";
import { openChaosStore } from "./store.js";

export function chaos(flags: Flags<"chaos">): Promise<void> {
  const { increments, clients, replicas, seed = randomInt(2 ** 32) } = flags;
  const deduplicate = flags.deduplication === "on";

  return withScope(async (scope) => {
    const store = await openChaosStore(scope, flags.store);
    const { guarantee } = store.counter;
    console.log(
      `Chaos on ${flags.store?.label ?? "SQLite"} (${deduplicate ? guarantee : "deduplication off"}): ` +
        `${replicas} replicas, ${clients} clients, ${show(increments)} increments, seed ${seed}`,
    );

    // A file has no connections to cut.
    const kinds: FaultKind[] = store.proxy ? ["kill", "freeze", "cutStore"] : ["kill", "freeze"];
    const rounds = planRounds(increments, replicas, kinds, createDice(`rounds ${seed}`));
    const dice = createDice(`replies ${seed}`);
    const cluster = await startCluster(scope, { store, replicas, deduplicate, dice });
    const log: Log = { entries: [], attempts: 0 };
    const endProgress = showProgress(increments, log, cluster.injected);
    const load = runLoad(scope, { cluster, rounds, clients, log });
    await Promise.race([load, cluster.crashed]).finally(endProgress);
    await cluster.stop();

    const { entries } = log;
    const journal = await store.counter.scratch.journal();
    const faults = auditFaults(cluster.injected, entries);
    const findings = audit({ guarantee, entries, journal, counter: await store.counter.read() });
    console.log(`${show(entries.length)} increments took ${show(log.attempts)} attempts.\n`);
    console.log(
      `${columnTitles}\nFaults\n${formatChecks(faults)}\nAudit\n${formatChecks(findings)}`,
    );
    const failed = [...findings, ...faults].filter((line) => !holds(line));
    if (failed.length > 0)
      throw new Error(`the audit failed: ${failed.map((f) => f.what).join("; ")}`);
    console.log("\nThe audit passed.");
  });
}
