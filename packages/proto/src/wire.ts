/** The names of the headers that clients and servers exchange. */
export const headerNames = {
  /** The key, when the request has no key field or leaves it empty. */
  key: "idempotency-key",
  /** On a retry: milliseconds since the first attempt that may have reached a server. */
  ageMs: "idempotency-age-ms",
  /** `true` on every replayed result or error. */
  replayed: "idempotent-replayed",
  /** How long to wait before a retry. A negative or unreadable value means "do not retry". */
  pushbackMs: "grpc-retry-pushback-ms",
  /** On a retry: how many attempts came before. */
  previousAttempts: "grpc-previous-rpc-attempts",
} as const;

/** The `domain` of the `google.rpc.ErrorInfo` that carries a {@link Reason}. */
export const errorDomain = "oncerpc";

/** Why a server refused a deduplicated call. */
export type Reason =
  | "KEY_MISSING"
  | "KEY_INVALID"
  | "KEY_REUSED"
  | "KEY_EXPIRED"
  | "IN_PROGRESS"
  | "STORE_FULL"
  | "STORE_UNAVAILABLE"
  | "RESULT_UNAVAILABLE"
  | "OUTCOME_UNKNOWN";
