import type { CallError } from "@oncerpc/client";

/** "doubled" is a run of a request that had run before. */
export type Success = "ran" | "doubled" | "replayed";

/** What the server did with an attempt, as far as the page can tell. */
export type Outcome = "pending" | Success | "refused" | "failed" | "unanswered";

export interface Attempt {
  readonly type: "attempt";
  readonly number: number;
  readonly startedMs: number;
  key?: string | undefined;
  durationMs?: number;
  outcome: Outcome;
  /** What the server said, if it refused. */
  refusal?: string;
  /** The server answered, and the page dropped the answer before the client saw it. */
  lost: boolean;
}

export interface Wait {
  readonly type: "wait";
  readonly waitMs: number;
}

export interface Call {
  readonly steps: (Attempt | Wait)[];
  /** What the caller got in the end. */
  result?: number | CallError;
}

/** One press of a button, and the calls that it started. */
export interface Entry {
  readonly title: string;
  readonly calls: readonly Call[];
  /** Absent for a method with no side effects. */
  readonly effect?: Effect;
}

export interface Effect {
  /** The calls went out with a new key on every attempt. */
  readonly newKeys: boolean;
  /** How often the server ran an increment. */
  runs: number;
  /** The runs of a request that had run before. */
  extra: number;
}

export function attemptsOf(call: Call): Attempt[] {
  return call.steps.filter((step) => step.type === "attempt");
}

export function isFinished(entry: Entry): boolean {
  return entry.calls.every(({ result }) => result !== undefined);
}
