import { type Attempt, RunningAttempt } from "./attempt.js";
import { type GiveUpReason, notify, type RunEvent } from "./events.js";
import type { Verdict } from "./options.js";
import type { Policy } from "./policy.js";
import { RetryError } from "./retry-error.js";
import { unwatch, watch } from "./signals.js";

/**
 * One call of `retry.run`. It is driven by callbacks and never awaits an attempt, so it ends on
 * time whether or not the wrapped function honours its signal.
 *
 * Any listener may abort the run, which is why `#ended` is checked again after each is called.
 */
export class Run<T> {
  readonly #policy: Policy;
  readonly #operation: (attempt: Attempt) => T | PromiseLike<T>;
  readonly #resolve: (value: T) => void;
  readonly #reject: (error: unknown) => void;
  #running: RunningAttempt[] = [];
  #attempts = 0;
  #backoffs = 0;
  #deadline = Infinity;
  #lastError: unknown;
  #pushedBack = false;
  #pushbackEndsAt = -Infinity;
  #ended = false;
  #cancelDeadline: (() => void) | undefined;
  #cancelNext: (() => void) | undefined;

  constructor(
    policy: Policy,
    operation: (attempt: Attempt) => T | PromiseLike<T>,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
  ) {
    this.#policy = policy;
    this.#operation = operation;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  start(): void {
    const { signals, timeoutMs, clock } = this.#policy;
    for (const signal of signals) {
      if (signal.aborted) this.abort(signal.reason);
      if (!this.#ended) watch(signal, this);
    }
    if (timeoutMs === 0) this.#expire();
    if (this.#ended) return;
    if (timeoutMs !== Infinity) {
      this.#deadline = clock.now() + timeoutMs;
      this.#cancelDeadline = clock.schedule(() => this.#expire(), timeoutMs);
    }
    this.#launch();
  }

  abort(reason: unknown): void {
    this.#giveUp("ABORTED", reason);
  }

  #launch(): void {
    const { breaker, clock, attemptTimeoutMs, hedgeDelayMs, listeners } = this.#policy;
    const permit = breaker?.admit();
    if (this.#ended || (breaker && !permit)) {
      permit?.("cancelled");
      this.#stop("BREAKER_OPEN");
      return;
    }
    const timesOutAt = attemptTimeoutMs === Infinity ? Infinity : clock.now() + attemptTimeoutMs;
    const endsAt = Math.min(timesOutAt, this.#deadline);
    const attempt = new RunningAttempt(++this.#attempts, permit, clock, endsAt);
    const hedged = this.#running.length > 0;
    this.#running = hedged ? [...this.#running, attempt] : [attempt];
    if (timesOutAt < this.#deadline) {
      attempt.cancelTimer = clock.schedule(() => this.#timeOut(attempt), attemptTimeoutMs);
    }
    if (hedgeDelayMs !== Infinity && !this.#obstacle()) this.#launchAfter(hedgeDelayMs);
    if (listeners.length > 0) this.#emit({ type: "attempt", attempt: attempt.number, hedged });
    if (this.#ended) return;
    let result: Promise<T>;
    try {
      result = Promise.resolve(this.#operation(attempt));
    } catch (error) {
      result = Promise.reject(error);
    }
    result.then(
      (value) => this.#succeed(attempt, value),
      (error) => this.#release(attempt) && this.#fail(attempt, error),
    );
  }

  #launchAfter(delayMs: number): void {
    this.#cancelNext = this.#policy.clock.schedule(() => {
      this.#pushbackEndsAt = -Infinity;
      // A timer can fire late, and other runs may have spent the budget meanwhile.
      const obstacle = this.#obstacle();
      if (this.#policy.clock.now() >= this.#deadline) this.#expire();
      else if (obstacle) this.#stop(obstacle);
      else this.#launch();
    }, delayMs);
  }

  /** What forbids another attempt, if anything does. */
  #obstacle(): GiveUpReason | undefined {
    const { maxAttempts, budget, breaker } = this.#policy;
    if (this.#pushedBack) return "PUSHBACK";
    if (this.#attempts >= maxAttempts) return "ATTEMPTS_EXHAUSTED";
    if (budget && !budget.allowsRetry) return "BUDGET_EXHAUSTED";
    return breaker?.state === "open" ? "BREAKER_OPEN" : undefined;
  }

  /** Takes an attempt off the running list. False if its outcome no longer matters. */
  #release(attempt: RunningAttempt): boolean {
    if (!this.#running.includes(attempt)) return false;
    if (this.#running.length === 1) this.#running.pop();
    else this.#running = this.#running.filter((other) => other !== attempt);
    attempt.cancelTimer?.();
    return true;
  }

  #succeed(attempt: RunningAttempt, value: T): void {
    if (!this.#release(attempt)) return;
    const overtaken = this.#running.length > 0;
    this.#end(overtaken && new DOMException("Another attempt succeeded", "AbortError"));
    this.#policy.budget?.record("success");
    attempt.permit?.("success");
    if (this.#policy.listeners.length > 0) {
      this.#emit({ type: "success", attempt: attempt.number, attempts: this.#attempts });
    }
    this.#resolve(value);
  }

  #timeOut(attempt: RunningAttempt): void {
    const message = `Attempt ${attempt.number} timed out after ${this.#policy.attemptTimeoutMs} ms`;
    const error = new RetryError("ATTEMPT_TIMEOUT", message);
    this.#release(attempt);
    attempt.abort(error);
    this.#fail(attempt, error);
  }

  #fail(attempt: RunningAttempt, error: unknown): void {
    this.#lastError = error;
    let verdict: Verdict;
    try {
      const answer = this.#policy.classify(error, attempt);
      verdict = typeof answer === "object" ? answer : { retry: answer };
      if (verdict instanceof Promise) throw new TypeError("classify must not be async");
      const { failure = verdict.retry } = verdict;
      if (failure) this.#policy.budget?.record("failure");
      if (!this.#ended) this.#emit({ type: "attemptFailed", attempt: attempt.number, error });
      // Any other error is an answer, which shows that the dependency is up.
      attempt.permit?.(failure ? "failure" : "success");
    } catch (thrown) {
      attempt.permit?.("cancelled");
      this.#giveUp("NOT_RETRYABLE", thrown);
      return;
    }
    try {
      if (verdict.retry) this.#planNext(verdict);
      else this.#giveUp("NOT_RETRYABLE", error);
    } catch (thrown) {
      this.#giveUp("NOT_RETRYABLE", thrown);
    }
  }

  #planNext({ pushbackMs, forceBackoff }: Verdict): void {
    const { backoff, hedgeDelayMs, maxPushbackMs, clock } = this.#policy;
    const now = clock.now();
    const leftMs = this.#deadline - now;
    const pushback = pushbackMs !== undefined;
    if (pushback && !(pushbackMs >= 0 && pushbackMs <= maxPushbackMs && pushbackMs < leftMs)) {
      this.#pushedBack = true;
    }
    this.#cancelNext?.();
    const obstacle = this.#obstacle();
    if (obstacle) this.#stop(obstacle);
    if (obstacle || this.#ended) return;
    if (pushback) this.#backoffs = 0;
    const backsOff = forceBackoff || hedgeDelayMs === Infinity;
    const ownMs = pushbackMs ?? (backsOff ? backoff(++this.#backoffs) : 0);
    // Under hedging, the pushback that another attempt met may still be running.
    const waitMs = Math.max(ownMs, this.#pushbackEndsAt - now);
    if (pushback) this.#pushbackEndsAt = now + waitMs;
    if (waitMs < leftMs) {
      const nextAttempt = this.#attempts + 1;
      this.#emit({ type: "wait", nextAttempt, waitMs, pushback: pushback || waitMs > ownMs });
      if (!this.#ended) this.#launchAfter(waitMs);
    } else if (this.#running.length === 0) {
      this.#expire("leaves no time for another attempt");
    }
  }

  /** Starts nothing more. Attempts that still run get their chance. */
  #stop(reason: GiveUpReason): void {
    if (this.#running.length > 0) return;
    if (this.#attempts > 0) this.#giveUp(reason, this.#lastError);
    else this.#giveUp(reason, new RetryError("BREAKER_OPEN", "The circuit breaker is open"));
  }

  #expire(what = "has passed"): void {
    const message = `The deadline of ${Math.round(this.#policy.timeoutMs)} ms ${what}`;
    const options = this.#lastError === undefined ? undefined : { cause: this.#lastError };
    this.#giveUp("DEADLINE_EXCEEDED", new RetryError("DEADLINE_EXCEEDED", message, options));
  }

  #giveUp(reason: GiveUpReason, error: unknown): void {
    if (this.#ended) return;
    // An attempt that hangs until the deadline is the dependency's failure. An abort is not.
    this.#end(error, reason === "DEADLINE_EXCEEDED" ? "failure" : "cancelled");
    this.#emit({ type: "giveUp", attempts: this.#attempts, reason, error });
    this.#reject(error);
  }

  #end(abortReason: unknown, outcome: "failure" | "cancelled" = "cancelled"): void {
    this.#ended = true;
    this.#cancelDeadline?.();
    this.#cancelNext?.();
    for (const signal of this.#policy.signals) unwatch(signal, this);
    for (const attempt of this.#running) {
      this.#release(attempt);
      attempt.permit?.(outcome);
      attempt.abort(abortReason);
    }
  }

  #emit(event: RunEvent): void {
    for (const listener of this.#policy.listeners) notify(listener, event);
  }
}
