export type {
  ExactlyOnceRun,
  Guarantee,
  Idempotency,
  IdempotencyEvent,
  KeyStatus,
  Run,
  RunRequest,
  RunResult,
  TransactionalIdempotency,
} from "./api.js";
export { createIdempotency } from "./engine/create-idempotency.js";
export { final, IdempotencyError, MarkedError, noEffect, type Reason } from "./errors.js";
export { parseKeyHeader, type RecordKey } from "./key.js";
export type { IdempotencyOptions } from "./options.js";
export { isReplayed } from "./outcome.js";
export type { Lease, Store, StoredRecord, TransactionalStore } from "./store.js";
export { type MemoryStoreOptions, memoryStore } from "./stores/memory.js";
