import { IdempotencyError } from "../errors.js";
import type { StoredRecord } from "../store.js";
import type { Backlog } from "./backlog.js";
import type { Context } from "./context.js";
import type { Flight } from "./flight.js";

/** Quick at first, as most runs are short, and then easy on the store. */
export const pollDelayMs = (polls: number) => Math.min(5 * 1.5 ** polls, 200);

/**
 * Waits out another run of the flight's key. Returns the record once it is finished or its lease
 * has lapsed, or undefined once it is gone.
 */
export async function follow(
  context: Context,
  backlog: Backlog,
  flight: Flight,
  seen: StoredRecord | undefined,
): Promise<StoredRecord | undefined> {
  let record = seen;
  for (let polls = 0; record; polls++) {
    const queue = record.outcome === undefined ? backlog.queueOf(record.owner) : undefined;
    if (queue) {
      // That run was ours, and we know how it ended.
      await queue.write(record.owner);
    } else if (record.fingerprint !== flight.leader.fingerprint) {
      context.emit("mismatch", flight.leader.request);
      throw new IdempotencyError("KEY_REUSED");
    } else if (record.outcome !== undefined || record.leaseLeftMs <= 0) {
      break;
    } else {
      const isWanted = await flight.pause(Math.min(pollDelayMs(polls), record.leaseLeftMs));
      if (!isWanted || context.closing) throw new IdempotencyError("IN_PROGRESS");
    }
    record = await context.read(flight.leader.request, flight.id);
  }
  return record;
}
