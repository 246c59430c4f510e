// at-most-once and at-least-once: claim the key, run under a lease, record the outcome.
import { IdempotencyError } from "../errors.js";
import { type Outcome, unavailableOutcome } from "../outcome.js";
import type { Awaitable, Lease, StoredRecord } from "../store.js";
import { unmark } from "./active-run.js";
import type { Backlog } from "./backlog.js";
import { type Context, isPromise } from "./context.js";
import type { Ending, Flight } from "./flight.js";
import { follow } from "./follow.js";

export async function runLeased(
  context: Context,
  backlog: Backlog,
  flight: Flight,
): Promise<Ending> {
  const { guarantee, ageMs } = flight.leader.request;
  const takeover = guarantee === "at-least-once";
  const lease = context.newLease(flight.id, flight.leader.fingerprint);
  const mayBeForgotten = context.mayHaveForgotten(ageMs);

  let record = mayBeForgotten ? await context.read(flight.leader.request, flight.id) : undefined;
  while (record?.owner !== lease.owner) {
    if (record) record = await follow(context, backlog, flight, record);
    if (record?.outcome !== undefined) return { stored: record.outcome };
    if (record && !takeover) throw new IdempotencyError("OUTCOME_UNKNOWN");
    if (!record && mayBeForgotten) throw new IdempotencyError("KEY_EXPIRED");
    let claiming: Awaitable<StoredRecord> | undefined;
    try {
      claiming = context.settings.store.claim(lease, takeover);
      record = isPromise(claiming)
        ? await context.watch(flight.leader.request, claiming)
        : claiming;
    } catch (error) {
      const refusal = context.storeFailed(flight.leader.request, error);
      if (refusal.reason === "STORE_UNAVAILABLE")
        abandon(context, backlog, lease, takeover, claiming);
      throw refusal;
    }
  }

  const refusal = flight.refusalToStart();
  const { request, handler } = flight.leader;
  if (refusal) {
    try {
      await context.guard(request, () => undoClaim(context, lease, takeover));
    } catch {
      abandon(context, backlog, lease, takeover, undefined);
    }
    throw refusal;
  }

  let own: Outcome;
  let recorded = true;
  flight.lease = lease;
  try {
    const result = handler(flight.startRun(record.attempt) as never);
    own = { value: isPromise(result) ? await result : result };
  } catch (thrown) {
    [own, recorded] = unmark(thrown, !takeover);
  }
  flight.lease = undefined;
  flight.run = undefined;

  const stored = recorded ? context.encode(request, own) : undefined;
  const write = () => finish(context, flight, lease, stored);
  try {
    const writing = !flight.lostLease && context.guard(request, write);
    if (isPromise(writing) ? await writing : writing) return { stored, own };
  } catch {
    // The work is done, so the caller gets its answer while the record catches up.
    backlog.endings.add(lease.owner, write);
    return { stored, own };
  }

  // Fenced out. If another run holds the key for this request, its result is the one that counts.
  if (!flight.lostLease) context.emit("leaseLost", request);
  let winner = await context.read(request, flight.id);
  if (winner?.fingerprint !== lease.fingerprint) return { stored, own };
  winner = await follow(context, backlog, flight, winner);
  return winner?.outcome === undefined ? { stored, own } : { stored: winner.outcome };
}

function finish(context: Context, flight: Flight, lease: Lease, stored: string | undefined) {
  const { store } = context.settings;
  if (stored === undefined) return store.release(lease);
  const leaveMarker = (error: unknown) => {
    if (!(error instanceof IdempotencyError && error.reason === "STORE_FULL")) throw error;
    context.emit("resultNotStored", flight.leader.request, { error });
    return store.complete(lease, unavailableOutcome);
  };
  try {
    const result = store.complete(lease, stored);
    return isPromise(result) ? result.catch(leaveMarker) : result;
  } catch (error) {
    return leaveMarker(error);
  }
}

/** Undoes a claim that may have landed although its reply did not. */
function abandon(
  context: Context,
  backlog: Backlog,
  lease: Lease,
  takeover: boolean,
  claiming: Awaitable<StoredRecord> | undefined,
): void {
  const undo = () => backlog.undoings.add(lease.owner, () => undoClaim(context, lease, takeover));
  undo();
  // A stalled claim can still land after its undoing.
  if (isPromise(claiming)) claiming.then(undo, undo);
}

function undoClaim({ settings: { store } }: Context, lease: Lease, takeover: boolean) {
  // After a takeover, deleting the record would hide from the next run that it is not the first.
  return takeover ? store.renew({ ...lease, leaseMs: 0 }) : store.release(lease);
}
