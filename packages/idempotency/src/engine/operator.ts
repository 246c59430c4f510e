// What an operator can do about one key.
import type { KeyStatus } from "../api.js";
import { type RecordKey, recordId } from "../key.js";
import { decodeOutcome, unavailableOutcome } from "../outcome.js";
import type { Awaitable, Lease } from "../store.js";
import type { Context } from "./context.js";

export async function lookup(context: Context, key: RecordKey): Promise<KeyStatus | undefined> {
  const record = await context.read(key, recordId(key));
  if (!record) return undefined;
  const { attempt, outcome: stored, leaseLeftMs } = record;
  if (stored === undefined) return { state: leaseLeftMs > 0 ? "running" : "unknown", attempt };
  if (stored === unavailableOutcome) return { state: "resultUnavailable", attempt };
  const outcome = decodeOutcome(stored, context.settings.errorClasses);
  return "value" in outcome
    ? { state: "returned", attempt, ...outcome }
    : { state: "threw", attempt, ...outcome };
}

/** Applies `decide` to a key whose outcome is unknown, after fencing out an owner that may be alive. */
export async function resolveUnknown(
  context: Context,
  key: RecordKey,
  decide: (lease: Lease) => Awaitable<boolean>,
): Promise<boolean> {
  const id = recordId(key);
  const seen = await context.read(key, id);
  if (!seen || seen.outcome !== undefined || seen.leaseLeftMs > 0) return false;
  const lease = context.newLease(id, seen.fingerprint);
  const record = await context.guard(key, () => context.settings.store.claim(lease, true));
  return record.owner === lease.owner && context.guard(key, () => decide(lease));
}
