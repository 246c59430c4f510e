import type { Attempt } from "./attempt.js";
import type { Breaker } from "./breaker.js";
import type { Budget } from "./budget.js";
import type { RetryOptions, RunOptions } from "./options.js";
import { policyForRun, policyOf } from "./policy.js";
import { Run } from "./run.js";

/** A retry policy. It holds no timer between runs, so it needs no closing. */
export interface Retry {
  /**
   * Calls `operation` until an attempt succeeds or the policy gives up. Rejects with the last
   * attempt's error, a signal's reason, or a `RetryError`.
   */
  run<T>(operation: (attempt: Attempt) => T | PromiseLike<T>, options?: RunOptions): Promise<T>;
  readonly budget: Budget | undefined;
  readonly breaker: Breaker | undefined;
}

/** Makes a retry policy for any function that is safe to call again. */
export function createRetry(options: RetryOptions = {}): Retry {
  const policy = policyOf(options);
  return {
    run: (operation, overrides) =>
      new Promise((resolve, reject) => {
        if (typeof operation !== "function") {
          throw new TypeError("run takes a function to call for each attempt, not its result");
        }
        new Run(
          overrides ? policyForRun(policy, overrides) : policy,
          operation,
          resolve,
          reject,
        ).start();
      }),
    budget: policy.budget,
    breaker: policy.breaker,
  };
}
