import type { DescMethod } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { type Deduplication, deduplicationOf, type Envelope } from "@oncerpc/proto";
import { createRetry, type Retry } from "@oncerpc/retry";
import { checkFunction } from "../check.js";
import type { Telemetry } from "../events.js";
import type { ClientRetryOptions, MethodOptions, WithRetriesOptions } from "../options.js";
import type { Address } from "../transport/address.js";
import { intercept } from "../transport/interceptors.js";
import type { Link } from "../transport/link.js";

/** All that is settled about a method before its first call. */
export interface Plan {
  readonly method: DescMethod;
  readonly link: Link;
  readonly address: string | undefined;
  readonly deduplication: Deduplication | undefined;
  /** A request that may have arrived can be sent again. */
  readonly safe: boolean;
  readonly timeoutMs: number | undefined;
  readonly waitForReady: boolean;
  readonly retry: ClientRetryOptions | false;
  readonly policy: Retry;
  /** Has no rule but the client's closing. A stream lives as one run of it. */
  readonly lifetime: Retry;
  readonly telemetry: Telemetry | undefined;
  readonly onEvent: WithRetriesOptions["onEvent"];
  /** Set for a service with no `.proto`. */
  readonly envelopes?: { input: Envelope; output: Envelope } | undefined;
}

/** Checks the options, and gives the function that plans each method. */
export function createPlanner(
  base: Link & { addresses?: readonly Address[] },
  options: WithRetriesOptions,
  closed?: AbortSignal,
): (method: DescMethod) => Plan {
  const { interceptors = [], telemetry, onEvent } = options;
  if (!Array.isArray(interceptors)) throw new TypeError("interceptors must be an array");
  for (const interceptor of interceptors) checkFunction("Each of interceptors", interceptor);
  checkFunction("onEvent", onEvent);
  if (telemetry !== undefined && typeof telemetry?.startCall !== "function") {
    throw new TypeError('telemetry must be what openTelemetry() from "@oncerpc/client/otel" gives');
  }
  const address = base.addresses?.[0];
  const link =
    interceptors.length > 0 ? intercept(base, [...interceptors], address?.baseUrl ?? "") : base;
  const lifetime = createRetry({ maxAttempts: 1, signal: closed });

  function settle(own: MethodOptions, outer?: Settled): Settled {
    const { timeoutMs = outer?.timeoutMs, waitForReady = outer?.waitForReady ?? false } = own;
    const retry = mergeRetry(outer?.retry ?? {}, own.retry);
    const settings = retry || {};
    checkCodes(settings.codes);
    const given = own.retry || {};
    const policy = createRetry({
      ...settings,
      timeoutMs,
      signal: closed,
      budget: given.budget ?? outer?.policy.budget,
      breaker: given.breaker ?? outer?.policy.breaker,
      onEvent: onEvent && ((event) => (event.type === "breaker" ? onEvent(event) : undefined)),
    });
    const { deduplicate, idempotent } = own;
    return { timeoutMs, waitForReady, retry, policy, deduplicate, idempotent };
  }

  const { timeoutMs, waitForReady, retry, methods = {} } = options;
  const shared = settle({ timeoutMs, waitForReady, retry });
  const byName = new Map(
    Object.entries(methods).map(([name, m]) => [name, settle(m ?? {}, shared)]),
  );

  return (method) => {
    const { deduplicate, idempotent, ...settings } = byName.get(method.localName) ?? shared;
    const deduplication = deduplicationOf(method, deduplicate);
    const safe = deduplication !== undefined || (idempotent ?? method.idempotency !== 0);
    const reporting = { address: address?.text, telemetry, onEvent };
    return { method, link, deduplication, safe, lifetime, ...settings, ...reporting };
  };
}

type Settled = Pick<Plan, "timeoutMs" | "waitForReady" | "retry" | "policy"> &
  Pick<MethodOptions, "deduplicate" | "idempotent">;

function mergeRetry(outer: Plan["retry"], own: MethodOptions["retry"]): Plan["retry"] {
  if (own === undefined || own === false) return own ?? outer;
  if (typeof own !== "object" || own === null) {
    throw new TypeError("retry must be an object of settings, or false");
  }
  if ("timeoutMs" in own) throw new TypeError("timeoutMs goes beside retry, not inside it");
  const given = Object.entries(own).filter(([, value]) => value !== undefined);
  return { ...outer, ...Object.fromEntries(given) };
}

export function checkCodes(codes: ClientRetryOptions["codes"]): void {
  const known = (code: Code) => typeof code === "number" && code in Code;
  if (codes === undefined || (Array.isArray(codes) && codes.every(known))) return;
  throw new TypeError("retry.codes must be an array of Connect's codes, such as Code.Unavailable");
}
