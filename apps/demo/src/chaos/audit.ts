import { type Check, check } from "../command-line/report.js";
import type { Counter } from "../counter/counter.js";
import type { Injected } from "./cluster.js";
import type { Entry } from "./load.js";

export interface Evidence {
  guarantee: Counter["guarantee"];
  /** What the clients were told. */
  entries: Entry[];
  /** The key of each increment that took effect, in the store's own words. */
  journal: string[];
  counter: number;
}

export function audit({ guarantee, entries, journal, counter }: Evidence): Check[] {
  const applied = new Set(journal);
  const acknowledged = entries.filter((entry) => entry.ended === "acknowledged");
  const inDoubt = entries.filter((entry) => entry.ended === "inDoubt");
  const kept = acknowledged.filter(({ key }) => applied.has(key)).length;
  const doubtsApplied = inDoubt.filter(({ key }) => applied.has(key)).length;
  const values = new Set(acknowledged.map(({ value }) => value));
  return [
    check("doubled", 0, journal.length - applied.size),
    check("acknowledged and lost", 0, acknowledged.length - kept),
    check("returned values that repeat", 0, acknowledged.length - values.size),
    check("took effect, but no client was told", 0, applied.size - kept - doubtsApplied),
    guarantee === "exactly-once"
      ? check("reported as in doubt", 0, inDoubt.length)
      : {
          what: "reported as in doubt",
          expected: "any number",
          observed: `${inDoubt.length}, of which ${doubtsApplied} took effect`,
          holds: true,
        },
    check("counter", acknowledged.length + doubtsApplied, counter),
  ];
}

/** A run in which a fault never happened proves nothing about it, and fails. */
export function auditFaults(injected: Injected, entries: Entry[]): Check[] {
  const some = (what: string, observed: number): Check => ({
    what,
    expected: "at least 1",
    observed,
    holds: observed > 0,
  });
  const replays = entries.filter((entry) => entry.ended === "acknowledged" && entry.replayed);
  return [
    some("replies lost", injected.repliesLost),
    some("replicas killed (SIGKILL)", injected.kills),
    some("replicas frozen (SIGSTOP)", injected.freezes),
    ...(injected.storeCuts > 0
      ? [some("store connections cut", injected.storeConnectionsCut)]
      : []),
    some("calls answered by a replay", replays.length),
  ];
}
