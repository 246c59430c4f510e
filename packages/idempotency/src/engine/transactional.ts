// exactly-once: no claim and no lease. The record is written with the work, and decides any race.
import { IdempotencyError } from "../errors.js";
import type { Outcome } from "../outcome.js";
import { unmark } from "./active-run.js";
import type { Backlog } from "./backlog.js";
import { Commits, type Work } from "./commits.js";
import type { Context } from "./context.js";
import type { Ending, Flight } from "./flight.js";
import { follow } from "./follow.js";

export async function runTransactional(
  context: Context,
  backlog: Backlog,
  flight: Flight,
): Promise<Ending> {
  const mayBeForgotten = context.mayHaveForgotten(flight.leader.request.ageMs);
  let record = await context.read(flight.leader.request, flight.id);
  // A record can be unfinished only if the key was also used under another guarantee.
  if (record) record = await follow(context, backlog, flight, record);
  if (record?.outcome !== undefined) return { stored: record.outcome };
  if (record) throw new IdempotencyError("OUTCOME_UNKNOWN");
  if (mayBeForgotten) throw new IdempotencyError("KEY_EXPIRED");
  const refusal = flight.refusalToStart();
  if (refusal) throw refusal;

  const { request, handler, fingerprint } = flight.leader;
  const commits = new Commits(context, request, context.newLease(flight.id, fingerprint));
  let own: Outcome;
  let recorded = true;
  try {
    const run = Object.assign(flight.startRun(1), { commit: (work: Work) => commits.start(work) });
    own = { value: await handler(run as never) };
  } catch (thrown) {
    [own, recorded] = unmark(thrown, false);
  }
  flight.run = undefined;
  try {
    await commits.close();
  } catch (thrown) {
    // The handler answered without waiting for its commit, so its value would be a false success.
    if ("value" in own) [own, recorded] = unmark(thrown, false);
  }

  if (commits.won && "error" in own) context.emit("errorAfterCommit", request, own);
  // However the handler dressed up or swallowed a store failure, the caller should retry.
  if (commits.storeFailure) [own, recorded] = [{ error: commits.storeFailure }, false];
  if (!commits.record && recorded) await commits.recordAlone(own);

  // An error may only mean that a duplicate got there first, or that the commit's reply was lost.
  record = commits.record ?? (await context.read(request, flight.id));
  if (record?.owner === commits.lease.owner) return { stored: record.outcome, own: commits.own };
  record = await follow(context, backlog, flight, record);
  if (record?.outcome !== undefined) return { stored: record.outcome };
  if (commits.record) throw new IdempotencyError(record ? "OUTCOME_UNKNOWN" : "IN_PROGRESS");
  return { own };
}
