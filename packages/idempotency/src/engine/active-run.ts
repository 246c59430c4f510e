import type { Run } from "../api.js";
import { MarkedError } from "../errors.js";
import type { Outcome } from "../outcome.js";

export type Handler = (run: never) => unknown;

/** The `run` that a handler gets. */
export class ActiveRun implements Run {
  readonly key: string;
  readonly attempt: number;
  #controller: AbortController | undefined;

  constructor(key: string, attempt: number) {
    this.key = key;
    this.attempt = attempt;
  }

  // Made on first use: most handlers never look, and a signal costs more than the rest of a run.
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  /** Static, to stay out of the handler's reach. */
  static abort(run: ActiveRun, why: string): void {
    run.#controller ??= new AbortController();
    run.#controller.abort(new DOMException(why, "AbortError"));
  }
}

/** What a handler threw, with its mark taken off, and whether that is to be recorded. */
export function unmark(thrown: unknown, recordedByDefault: boolean): [Outcome, recorded: boolean] {
  return thrown instanceof MarkedError
    ? [{ error: thrown.cause }, thrown.mark === "final"]
    : [{ error: thrown }, recordedByDefault];
}
