import { createContextKey, type HandlerContext } from "@connectrpc/connect";
import type {
  ExactlyOnceRun,
  Idempotency,
  Run,
  TransactionalIdempotency,
} from "@oncerpc/idempotency";

export const runKey = createContextKey<{ run: Run; idempotency: Idempotency } | undefined>(
  undefined,
);

/**
 * The run that a deduplicated handler is in. Under `exactly-once`, the callback of its `commit`
 * returns the response. Throws if the call is not being deduplicated by this engine.
 */
export function currentRun<Tx>(
  context: HandlerContext,
  idempotency: TransactionalIdempotency<Tx>,
): ExactlyOnceRun<Tx>;
export function currentRun(context: HandlerContext, idempotency: Idempotency): Run;
export function currentRun(context: HandlerContext, idempotency: Idempotency): Run {
  const current = context.values.get(runKey);
  if (!current) throw new TypeError(`currentRun: ${context.method.name} is not deduplicated`);
  if (current.idempotency !== idempotency) {
    throw new TypeError(`currentRun: another engine deduplicates ${context.method.name}`);
  }
  return current.run;
}
