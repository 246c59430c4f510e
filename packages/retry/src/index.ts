export type { Attempt } from "./attempt.js";
export type { Backoff, BackoffOptions } from "./backoff.js";
export { type Breaker, type BreakerOptions, type BreakerPermit, createBreaker } from "./breaker.js";
export { type Budget, type BudgetOptions, createBudget } from "./budget.js";
export type { Clock } from "./clock.js";
export type { BreakerEvent, BreakerState, GiveUpReason, RetryEvent, RunEvent } from "./events.js";
export type { HedgingOptions, RetryOptions, RunOptions, Verdict } from "./options.js";
export { createRetry, type Retry } from "./retry.js";
export { RetryError } from "./retry-error.js";
