// What the HTTP and gRPC adapters have in common.
import type { Guarantee, Idempotency } from "./api.js";
import { IdempotencyError } from "./errors.js";
import { checkNames } from "./options.js";
import type { Awaitable } from "./store.js";

export interface AdapterOptions<Call extends unknown[]> {
  /** The engine, from `createIdempotency`. */
  idempotency: Idempotency;
  /**
   * Whose keys these are: a function that gives the authenticated caller's id, or "shared" if any
   * caller may see any other's reply. There is no default, as a replay skips the handler's checks.
   */
  scope: "shared" | ((...call: Call) => Awaitable<string>);
  /** Default: "at-most-once". */
  guarantee?: Guarantee | undefined;
  /** Refuse a call that has no key. Default: false. Always true under "exactly-once". */
  keyRequired?: boolean | undefined;
  /** Told of errors that are hidden from the caller. Default: the console. */
  logger?: { error(fields: { err: unknown }, message: string): void } | undefined;
}

export const keyHeader = "idempotency-key";
export const ageHeader = "idempotency-age-ms";
export const replayedHeader = "idempotent-replayed";

const guarantees = ["at-most-once", "at-least-once", "exactly-once"];

const commonNames = ["idempotency", "scope", "guarantee", "keyRequired", "logger"];

export function resolveAdapterOptions<Call extends unknown[]>(
  options: AdapterOptions<Call>,
  ownNames: string[],
) {
  if (typeof options?.idempotency?.run !== "function") {
    throw new TypeError("idempotency must be an engine from createIdempotency");
  }
  checkNames(options, [...commonNames, ...ownNames]);
  const { idempotency, scope, guarantee = "at-most-once", logger } = options;
  const { keyRequired = guarantee === "exactly-once" } = options;
  if (scope !== "shared" && typeof scope !== "function") {
    throw new TypeError(`scope must be a function that gives the caller's id, or "shared"`);
  }
  if (!guarantees.includes(guarantee)) {
    throw new TypeError(`guarantee must be one of ${guarantees.join(", ")}, not "${guarantee}"`);
  }
  if (typeof keyRequired !== "boolean") throw new TypeError("keyRequired must be true or false");
  if (guarantee === "exactly-once" && !("commit" in idempotency.store)) {
    throw new TypeError("guarantee exactly-once needs a store with transactions");
  }
  if (guarantee === "exactly-once" && !keyRequired) {
    throw new TypeError("keyRequired cannot be false under exactly-once");
  }
  if (logger !== undefined && typeof logger?.error !== "function") {
    throw new TypeError("logger must have an error method");
  }
  return {
    idempotency,
    // The engine's overloads want a literal. The store was checked above.
    guarantee: guarantee as "at-most-once" | "at-least-once",
    keyRequired,
    async scopeOf(...call: Call): Promise<string | undefined> {
      if (scope === "shared") return undefined;
      const id: unknown = await scope(...call);
      if (typeof id === "string" && id !== "") return id;
      const got = id === "" ? "an empty one" : id === null ? "null" : typeof id;
      throw new TypeError(`scope must return the caller's id as a string, not ${got}`);
    },
    report(err: unknown): void {
      try {
        if (logger) logger.error({ err }, "The request failed");
        else console.error(err);
      } catch {
        // A broken logger must not cost the caller its answer.
      }
    },
  };
}

export function parseAgeHeader(header: string | undefined): number | undefined {
  if (header === undefined) return undefined;
  if (/^\d{1,15}$/.test(header)) return Number(header);
  // Ignoring it could run a forgotten key again.
  const message = `${ageHeader} must be a whole number of milliseconds`;
  throw new IdempotencyError("KEY_INVALID", { message });
}

export function repeatedKey(): IdempotencyError {
  return new IdempotencyError("KEY_INVALID", { message: `${keyHeader} was sent more than once` });
}
