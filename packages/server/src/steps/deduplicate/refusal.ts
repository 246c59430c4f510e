import { Code, type ConnectError } from "@connectrpc/connect";
import type { IdempotencyError } from "@oncerpc/idempotency";
import { ErrorInfoSchema, errorDomain, headerNames, type Reason } from "@oncerpc/proto";
import { detailOf, statusError } from "../status.js";

const codes: Record<Reason, Code> = {
  KEY_MISSING: Code.InvalidArgument,
  KEY_INVALID: Code.InvalidArgument,
  KEY_REUSED: Code.InvalidArgument,
  KEY_EXPIRED: Code.FailedPrecondition,
  IN_PROGRESS: Code.Unavailable,
  STORE_FULL: Code.Unavailable,
  STORE_UNAVAILABLE: Code.Unavailable,
  RESULT_UNAVAILABLE: Code.AlreadyExists,
  OUTCOME_UNKNOWN: Code.Unknown,
};

/** The engine's refusal, as the wire contract spells it. */
export function refusal({ reason, message, retryAfterMs }: IdempotencyError): ConnectError {
  const metadata = { [headerNames.pushbackMs]: String(retryAfterMs ?? -1) };
  const info = detailOf(ErrorInfoSchema, { reason, domain: errorDomain });
  return statusError(message, codes[reason], metadata, [info]);
}
