import type { DescMethod } from "@bufbuild/protobuf";
import type { BreakerEvent, GiveUpReason } from "@oncerpc/retry";
import type { CallError } from "./call-error.js";

export type CallStep =
  | { type: "attempt"; attempt: number; hedged: boolean }
  | { type: "attemptFailed"; attempt: number; error: CallError }
  | { type: "wait"; nextAttempt: number; waitMs: number; pushback: boolean }
  | { type: "success"; attempt: number; attempts: number; replayed: boolean }
  | { type: "giveUp"; attempts: number; reason: GiveUpReason; error: CallError };

/** A step of one call. Attempts are numbered from 1. Every call ends in `success` or `giveUp`. */
export type CallEvent = CallStep & {
  /** The same on every event of a call, and different for each call in the process. */
  callId: number;
  /** Such as "calculator.Calculator/Add". */
  method: string;
  idempotencyKey: string | undefined;
  /** Milliseconds since the call began. */
  elapsedMs: number;
};

export type ClientEvent = CallEvent | BreakerEvent;

/** Traces and measures calls. `openTelemetry()` from `@oncerpc/client/otel` makes one. */
export interface Telemetry {
  /** Runs in the caller's context. `server` is the first address, unless the transport hides it. */
  startCall(
    method: DescMethod,
    server: { protocol: string; host: string; port: number | undefined } | undefined,
  ): CallTrace;
}

export interface CallTrace {
  onEvent(event: CallEvent): void;
  /** The headers that carry the trace on an attempt that has just been announced. */
  headers(attempt: number): Record<string, string>;
}

/** Calls a listener whose failure, thrown or rejected, must not reach the call. */
export function quietly<T>(listener: () => T): T | undefined {
  try {
    const result = listener();
    if (result instanceof Promise) result.catch(() => {});
    return result;
  } catch {
    return undefined;
  }
}
