// How a run ended, as the text that a store keeps: one JSON object with the member "value",
// "error", "thrown" (for what is not an Error) or "unavailable".
import { parse, stringify } from "./data.js";
import { IdempotencyError } from "./errors.js";

/** What a handler returned or threw. */
export type Outcome = { value: unknown } | { error: unknown };

/** An error class that replays may be instances of. It is matched by name, and never called. */
export type ErrorClass = abstract new (...args: never[]) => Error;

interface StoredError {
  class?: string;
  name: string;
  message: string;
  properties: object;
}

export const unavailableOutcome = '{"unavailable":true}';

const builtInClasses: ErrorClass[] = [TypeError, RangeError, SyntaxError, URIError];
const replayedErrors = new WeakSet<object>();

/** Whether `run` rejected with a copy of an earlier call's error. */
export function isReplayed(error: unknown): boolean {
  return replayedErrors.has(error as object);
}

/** Throws if the outcome is not data, or is too large. */
export function encodeOutcome(outcome: Outcome, maxBytes: number): string {
  const text =
    "value" in outcome
      ? `{"value":${stringify(outcome.value)}}`
      : outcome.error instanceof Error
        ? `{"error":${stringify(describe(outcome.error))}}`
        : `{"thrown":${stringify(outcome.error)}}`;
  if (text.length * 3 > maxBytes && Buffer.byteLength(text) > maxBytes) {
    throw new RangeError(`The result is larger than maxResultBytes, which is ${maxBytes}`);
  }
  return text;
}

// Nested objects are left out, as they often hold a whole upstream request with its credentials.
function describe(error: Error): StoredError {
  const properties = Object.entries(error).filter(
    ([name, value]) =>
      name === "details" ||
      value === null ||
      (name !== "stack" && !["object", "function", "symbol"].includes(typeof value)),
  );
  return {
    class: error.constructor.name,
    name: error.name,
    message: error.message,
    properties: Object.fromEntries(properties),
  };
}

/** Gives a new copy each time, so that no caller can alter what another gets. */
export function decodeOutcome(text: string, errorClasses: readonly ErrorClass[]): Outcome {
  const stored = parse(text) as { value: unknown } | { error?: StoredError; thrown?: unknown };
  if ("value" in stored) return stored;
  if (text === unavailableOutcome) return { error: new IdempotencyError("RESULT_UNAVAILABLE") };
  const error = stored.error ? rebuild(stored.error, errorClasses) : stored.thrown;
  if (typeof error === "object" && error !== null) replayedErrors.add(error);
  return { error };
}

function rebuild(stored: StoredError, errorClasses: readonly ErrorClass[]): Error {
  const error = new Error(stored.message);
  const known = [...errorClasses, ...builtInClasses].find(({ name }) => name === stored.class);
  if (known) Object.setPrototypeOf(error, known.prototype);
  Object.defineProperty(error, "name", { value: stored.name, writable: true, configurable: true });
  return Object.defineProperties(error, Object.getOwnPropertyDescriptors(stored.properties));
}
