import type { BreakerPermit } from "./breaker.js";
import type { Clock } from "./clock.js";
import { notify } from "./events.js";

/** What the wrapped function is told about one attempt. */
export interface Attempt {
  /** Counts from 1. */
  readonly number: number;
  /** Aborts when the attempt times out, or the run ends without it. Made on first use. */
  readonly signal: AbortSignal;
  /** `signal.aborted`, without making the signal. */
  readonly aborted: boolean;
  /** Milliseconds until the attempt's timeout or the deadline; Infinity with neither. */
  readonly remainingMs: number;
  /** Calls back when `signal` would abort, or now if it has. Far cheaper than making a signal. */
  onAbort(listener: (reason: unknown) => void): void;
}

export class RunningAttempt implements Attempt {
  readonly number: number;
  readonly permit: BreakerPermit | undefined;
  cancelTimer: (() => void) | undefined;
  readonly #clock: Clock;
  readonly #endsAt: number;
  #aborted: { reason: unknown } | undefined;
  #listeners: ((reason: unknown) => void)[] | undefined;
  #signal: AbortSignal | undefined;

  constructor(number: number, permit: BreakerPermit | undefined, clock: Clock, endsAt: number) {
    this.number = number;
    this.permit = permit;
    this.#clock = clock;
    this.#endsAt = endsAt;
  }

  get signal(): AbortSignal {
    if (!this.#signal) {
      const controller = new AbortController();
      this.#signal = controller.signal;
      this.onAbort((reason) => controller.abort(reason));
    }
    return this.#signal;
  }

  get aborted(): boolean {
    return this.#aborted !== undefined;
  }

  get remainingMs(): number {
    return this.#endsAt === Infinity ? Infinity : Math.max(this.#endsAt - this.#clock.now(), 0);
  }

  onAbort(listener: (reason: unknown) => void): void {
    if (this.#aborted) notify(listener, this.#aborted.reason);
    else if (this.#listeners) this.#listeners.push(listener);
    else this.#listeners = [listener];
  }

  abort(reason: unknown): void {
    this.#aborted = { reason };
    for (const listener of this.#listeners ?? []) notify(listener, reason);
    this.#listeners = undefined;
  }
}
