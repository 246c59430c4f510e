import type {
  Guarantee,
  Idempotency,
  RunRequest,
  RunResult,
  TransactionalIdempotency,
} from "../api.js";
import { fingerprintOf } from "../data.js";
import { recordId } from "../key.js";
import {
  checkNames,
  type IdempotencyOptions,
  maxTimerMs,
  resolveOptions,
  wholeNumber,
} from "../options.js";
import { encodeOutcome } from "../outcome.js";
import type { Store, TransactionalStore } from "../store.js";
import type { Handler } from "./active-run.js";
import { Backlog } from "./backlog.js";
import { Context, shuttingDown } from "./context.js";
import { answer, type Caller } from "./flight.js";
import { Flights } from "./flights.js";
import { lookup, resolveUnknown } from "./operator.js";
import { startSweeping } from "./sweeper.js";

// Engines with different settings may share a store. The last one to close closes it.
const engineCounts = new WeakMap<Store, number>();

const requestNames = ["key", "payload", "operation", "scope", "guarantee", "ageMs", "signal"];

/** Makes an engine that runs each key's handler once and gives every duplicate the same result. */
export function createIdempotency<Tx>(
  options: IdempotencyOptions<TransactionalStore<Tx>>,
): TransactionalIdempotency<Tx>;
export function createIdempotency(options: IdempotencyOptions): Idempotency;
export function createIdempotency(options: IdempotencyOptions): Idempotency {
  const context = new Context(resolveOptions(options));
  const { store, maxResultBytes } = context.settings;
  const backlog = new Backlog(context);
  const flights = new Flights(context, backlog);
  let stopSweeping: (() => void) | undefined;
  let closed: Promise<void> | undefined;
  engineCounts.set(store, (engineCounts.get(store) ?? 0) + 1);

  function run(given: RunRequest<Guarantee>, handler: Handler) {
    return new Promise<RunResult<unknown>>((resolve, reject) => {
      // A misspelt `scope` or `payload` would hand one caller another's result.
      checkNames(given, requestNames);
      // A copy, as the caller may reuse its object while this call waits.
      const { key, scope, operation, guarantee, ageMs, signal } = given;
      const request = { key, scope, operation, guarantee, ageMs, signal };
      checkCall(store, request, handler);
      const id = recordId(request);
      const fingerprint = fingerprintOf(given.payload);
      signal?.throwIfAborted();
      if (context.closing) throw shuttingDown();
      const caller: Caller = {
        request,
        fingerprint,
        handler,
        resolve,
        reject,
        answered: false,
        flight: undefined,
        waitTimer: undefined,
        onAbort: undefined,
      };
      if (signal) {
        caller.onAbort = () => answer(caller, { error: signal.reason });
        signal.addEventListener("abort", caller.onAbort);
      }
      stopSweeping ??= startSweeping(context);
      flights.dispatch(id, caller);
    });
  }

  async function drain() {
    await flights.idle();
    await backlog.flush();
  }

  async function shutDown(graceMs: number) {
    context.closing = true;
    stopSweeping?.();
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, graceMs);
      void drain()
        .then(() => backlog.endings.empty())
        .then(() => resolve(clearTimeout(timer)));
    });
    context.closed = true;
    flights.stop();
    backlog.stop();
    const remaining = (engineCounts.get(store) ?? 1) - 1;
    engineCounts.set(store, remaining);
    if (remaining === 0) await store.close?.();
  }

  async function close(options: { graceMs?: number | undefined } = {}) {
    checkNames(options, ["graceMs"]);
    const { graceMs = 10_000 } = options;
    closed ??= shutDown(wholeNumber("graceMs", graceMs, 0, maxTimerMs));
    await closed;
  }

  return {
    store,
    run: run as Idempotency["run"],
    lookup: (key) => lookup(context, key),
    async settle(key, outcome) {
      if (!(Object(outcome) === outcome && ("value" in outcome || "error" in outcome))) {
        throw new TypeError("settle needs { value } or { error }");
      }
      const stored = encodeOutcome(outcome, maxResultBytes);
      return resolveUnknown(context, key, (lease) => store.complete(lease, stored));
    },
    forget: (key) => resolveUnknown(context, key, (lease) => store.release(lease)),
    drain,
    close,
    [Symbol.asyncDispose]: close,
  };
}

function checkCall(store: Store, { guarantee, ageMs }: RunRequest<Guarantee>, handler: Handler) {
  if (typeof handler !== "function") throw new TypeError("The handler must be a function");
  if (ageMs !== undefined && !(ageMs >= 0)) {
    throw new RangeError(`ageMs must be 0 or more, not ${ageMs}`);
  }
  if (guarantee === undefined || guarantee === "at-most-once" || guarantee === "at-least-once") {
    return;
  }
  if (guarantee !== "exactly-once") {
    throw new TypeError(
      `guarantee must be "at-most-once", "at-least-once" or "exactly-once", not "${guarantee}"`,
    );
  }
  if (!("commit" in store)) {
    throw new TypeError("exactly-once needs a store with transactions: SQLite or PostgreSQL");
  }
}
