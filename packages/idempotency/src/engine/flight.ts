import { AsyncResource } from "node:async_hooks";
import type { Guarantee, RunRequest, RunResult } from "../api.js";
import { IdempotencyError } from "../errors.js";
import { decodeOutcome, type Outcome, unavailableOutcome } from "../outcome.js";
import type { Lease } from "../store.js";
import { ActiveRun, type Handler } from "./active-run.js";
import { type Context, shuttingDown } from "./context.js";

/** One pending call of `run`. */
export interface Caller {
  readonly request: RunRequest<Guarantee>;
  readonly fingerprint: string;
  handler: Handler;
  readonly resolve: (result: RunResult<unknown>) => void;
  readonly reject: (error: unknown) => void;
  answered: boolean;
  flight: Flight | undefined;
  waitTimer: NodeJS.Timeout | undefined;
  onAbort: (() => void) | undefined;
}

/** How a flight ends. */
export interface Ending {
  /** The recorded outcome. Without one, every caller gets `own`. */
  stored?: string | undefined;
  /** What the leader's own handler gave, or a refusal. Without it, the leader gets a replay too. */
  own?: Outcome | undefined;
}

export function answer(caller: Caller, outcome: Outcome, replayed = false): void {
  caller.answered = true;
  caller.flight?.leave(caller);
  if (caller.waitTimer) clearTimeout(caller.waitTimer);
  if (caller.onAbort) caller.request.signal?.removeEventListener("abort", caller.onAbort);
  if ("value" in outcome) caller.resolve({ value: outcome.value, replayed });
  else caller.reject(outcome.error);
}

/** The callers in this process that want one key. Only the leader's call reaches the store. */
export class Flight {
  readonly id: string;
  leader: Caller;
  others: Set<Caller> | undefined;
  run: ActiveRun | undefined;
  /** Set while the run holds a lease that needs renewing. */
  lease: Lease | undefined;
  /** Heartbeats since the run began. */
  beats = 0;
  renewing = false;
  lostLease = false;
  readonly #context: Context;
  // Until the store agrees, the leader may be the one whose payload is wrong.
  #confirmed = false;
  #wake: (() => void) | undefined;

  constructor(context: Context, id: string, leader: Caller) {
    this.#context = context;
    this.id = id;
    this.leader = leader;
    leader.flight = this;
  }

  join(caller: Caller): void {
    if (!caller.flight) {
      // Should it come to lead, its handler would be called in another caller's async context.
      const { handler } = caller;
      const resource = new AsyncResource("IdempotencyCaller");
      caller.handler = (run) => resource.runInAsyncScope(() => handler(run));
    }
    caller.flight = this;
    this.others ??= new Set();
    this.others.add(caller);
    if (this.#confirmed) this.#hold(caller);
  }

  /** With the key free to run: why no handler may start after all. It may change the leader. */
  refusalToStart(): IdempotencyError | undefined {
    if (this.#context.closed) return shuttingDown();
    // A duplicate that has had its answer has no request left for its handler to work on.
    if (!this.leader.answered || !this.leader.waitTimer) return undefined;
    this.#confirm();
    return this.#findLeader() ? undefined : new IdempotencyError("IN_PROGRESS");
  }

  startRun(attempt: number): ActiveRun {
    const { request, waitTimer } = this.leader;
    clearTimeout(waitTimer);
    this.leader.waitTimer = undefined;
    this.#context.emit(attempt > 1 ? "takeover" : "run", request);
    this.run = new ActiveRun(request.key, attempt);
    this.#confirm();
    return this.run;
  }

  /** Waits on a run elsewhere, the leader like any duplicate. False once every caller has left. */
  async pause(ms: number): Promise<boolean> {
    this.#confirm();
    if (!this.#findLeader()) return false;
    this.#hold(this.leader);
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, Math.ceil(ms));
      this.#wake = () => resolve(clearTimeout(timer));
    });
    this.#wake = undefined;
    return this.#findLeader();
  }

  leave(caller: Caller): void {
    this.others?.delete(caller);
    if (this.leader.answered && !this.others?.size) this.#wake?.();
  }

  /** Answers everyone, and returns those who came with another payload and must ask for themselves. */
  end({ stored, own }: Ending): Caller[] {
    const { leader } = this;
    if (!leader.answered) {
      // Text cannot be altered, so it needs no copy.
      const isCopied =
        own &&
        "value" in own &&
        typeof own.value !== "string" &&
        stored &&
        stored !== unavailableOutcome;
      if (own) answer(leader, isCopied ? this.#decode(stored) : own);
      else this.#replay(leader, stored as string);
    }
    const left: Caller[] = [];
    for (const caller of this.others ?? left) {
      if (caller.fingerprint !== leader.fingerprint) left.push(caller);
      else if (stored !== undefined) this.#replay(caller, stored);
      else answer(caller, own as Outcome);
    }
    return left;
  }

  #findLeader(): boolean {
    if (!this.leader.answered) return true;
    const [next] = this.others ?? [];
    if (!next) return false;
    this.others?.delete(next);
    this.leader = next;
    return true;
  }

  #confirm(): void {
    if (this.#confirmed) return;
    this.#confirmed = true;
    if (this.others) for (const caller of this.others) this.#hold(caller);
  }

  #hold(caller: Caller): void {
    if (caller.fingerprint !== this.leader.fingerprint) {
      this.#context.emit("mismatch", caller.request);
      answer(caller, { error: new IdempotencyError("KEY_REUSED") });
    } else if (!caller.waitTimer) {
      caller.waitTimer = setTimeout(
        () => answer(caller, { error: new IdempotencyError("IN_PROGRESS") }),
        this.#context.settings.waitMs,
      );
      this.#context.emit("wait", caller.request);
    }
  }

  #replay(caller: Caller, stored: string): void {
    this.#context.emit("replay", caller.request);
    answer(caller, this.#decode(stored), true);
  }

  #decode(stored: string): Outcome {
    try {
      return decodeOutcome(stored, this.#context.settings.errorClasses);
    } catch (cause) {
      return { error: new IdempotencyError("RESULT_UNAVAILABLE", { cause }) };
    }
  }
}
