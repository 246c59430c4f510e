import { Code, ConnectError } from "@connectrpc/connect";
import { RetryError } from "@oncerpc/retry";

export function failure(what: string, code: Code, cause: unknown): ConnectError {
  const detail = cause instanceof Error ? cause.message : String(cause);
  return new ConnectError(`${what}: ${detail}`, code, undefined, undefined, cause);
}

/** A signal's reason may be another call's error, so only "it timed out" is taken from it. */
export function abortError(reason: unknown): ConnectError {
  const timedOut =
    (reason instanceof ConnectError && reason.code === Code.DeadlineExceeded) ||
    (reason instanceof Error && reason.name === "TimeoutError");
  return failure("The call was aborted", timedOut ? Code.DeadlineExceeded : Code.Canceled, reason);
}

export function connectErrorOf(thrown: unknown, otherwise: Code): ConnectError {
  if (!(thrown instanceof RetryError)) return ConnectError.from(thrown, otherwise);
  const code = thrown.reason === "BREAKER_OPEN" ? Code.Unavailable : Code.DeadlineExceeded;
  if (thrown.cause === undefined) return new ConnectError(thrown.message, code);
  return failure(`${thrown.message}. The last error`, code, thrown.cause);
}
