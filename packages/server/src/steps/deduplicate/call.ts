import { randomUUID } from "node:crypto";
import { type DescMethod, fromBinary, type Message } from "@bufbuild/protobuf";
import { Code, type ConnectError, type HandlerContext } from "@connectrpc/connect";
import {
  final,
  IdempotencyError,
  isReplayed,
  MarkedError,
  type Run,
  type RunRequest,
  type RunResult,
} from "@oncerpc/idempotency";
import { headerNames } from "@oncerpc/proto";
import { DirectContext } from "../../direct/context.js";
import { abortError, isAbortOf } from "../deadline.js";
import { statusError } from "../status.js";
import { after, fullName, type Handler, isPromise } from "../step.js";
import { canonicalForm } from "./fingerprint.js";
import type { DeduplicateSettings } from "./index.js";
import { ageOf, keyOf } from "./key.js";
import {
  applyMetadata,
  base64,
  liveMetadata,
  type RecordedError,
  type RecordedResponse,
  recordError,
  restoreError,
} from "./record.js";
import { refusal } from "./refusal.js";
import { RunContext } from "./run-context.js";

// Errors that a handler threw and that have been mapped, with the context of the run they ended.
const mapped = new WeakMap<object, { error: ConnectError; run: RunContext }>();

export function deduplicatedHandler(
  method: DescMethod,
  next: Handler,
  settings: DeduplicateSettings,
): Handler {
  const { idempotency, guarantee, scope, duplicateField, mapError, logger } = settings;
  const operation = fullName(method);
  const canonical = canonicalForm(method.input, settings.keyField);

  // Of the engine's refusals, this is the only one that a handler can truthfully say of its own call.
  function shown(thrown: unknown): ConnectError {
    const error = thrown instanceof MarkedError ? thrown.cause : thrown;
    const isUnknown = error instanceof IdempotencyError && error.reason === "OUTCOME_UNKNOWN";
    return isUnknown ? refusal(error) : mapError(error, method);
  }

  /** Errors are mapped before the engine sees them, so that no hidden text is ever stored. */
  function handlerFailed(thrown: unknown, run: RunContext): unknown {
    if (thrown instanceof IdempotencyError && thrown === run.commit?.error) return thrown;
    const error = shown(thrown);
    const recorded = recordError(error, run);
    mapped.set(recorded, { error, run });
    return thrown instanceof MarkedError ? new MarkedError(thrown.mark, recorded) : recorded;
  }

  function handlerReturned(response: unknown, run: RunContext): RecordedResponse | undefined {
    if (run.commit?.succeeded) return undefined;
    try {
      return run.record(response);
    } catch (error) {
      // The handler did its work, so the key stays taken under every guarantee.
      throw handlerFailed(final(error), run);
    }
  }

  function execute(request: Message, run: RunContext): unknown {
    let result: unknown;
    try {
      result = next(request, run);
    } catch (thrown) {
      throw handlerFailed(thrown, run);
    }
    if (!isPromise(result)) return handlerReturned(result, run);
    return result.then(
      (response) => handlerReturned(response, run),
      (thrown) => Promise.reject(handlerFailed(thrown, run)),
    );
  }

  function respond(result: RunResult<unknown>, context: HandlerContext, own?: RunContext) {
    const value = result.value as RecordedResponse;
    const body = Buffer.from(typeof value === "string" ? value : value.body, "base64");
    if (result.replayed) {
      if (typeof value !== "string") applyMetadata(value, context);
      context.responseHeader.set(headerNames.replayed, "true");
      if (duplicateField) {
        return Object.assign(fromBinary(method.output, body), { [duplicateField.localName]: true });
      }
    } else if (own) {
      applyMetadata(liveMetadata(own), context);
    }
    return context instanceof DirectContext ? body : fromBinary(method.output, body);
  }

  function failure(thrown: unknown, context: HandlerContext, own?: RunContext): unknown {
    if (thrown instanceof IdempotencyError) {
      const { reason, cause: err } = thrown;
      if (err) logger.warn({ err, reason, method: operation }, "the idempotency store failed");
      return refusal(thrown);
    }
    const live = mapped.get(thrown as object);
    const replayed = isReplayed(thrown);
    if (!live && !replayed) return thrown;
    if (live && live.run === own) {
      applyMetadata(liveMetadata(own), context);
      return live.error;
    }
    const error = restoreError(thrown as RecordedError);
    applyMetadata((thrown as RecordedError).details, context);
    if (replayed) {
      error.metadata.set(headerNames.replayed, "true");
      error.metadata.set(headerNames.pushbackMs, "-1");
    }
    return error;
  }

  function payloadOf(request: Message): string {
    try {
      return base64(canonical(request));
    } catch (error) {
      // Such as a proto2 required field that is missing.
      throw statusError((error as Error).message, Code.InvalidArgument);
    }
  }

  function call(request: Message, context: HandlerContext, scopeId: unknown): unknown {
    let key: string | undefined;
    let ageMs: number | undefined;
    try {
      key = keyOf(request, context, settings);
      if (key !== undefined) ageMs = ageOf(context);
    } catch (error) {
      throw failure(error, context);
    }
    if (key === undefined && guarantee !== "exactly-once") return runUnrecorded(request, context);

    // The signal only ends a wait. A first attempt seldom waits, so it is not made just for that.
    const signal =
      context instanceof DirectContext && ageMs === undefined ? undefined : context.signal;
    const runRequest = {
      // A keyless exactly-once call still needs its transaction.
      key: key ?? randomUUID(),
      scope: scopeId,
      operation,
      payload: payloadOf(request),
      guarantee,
      ageMs,
      signal,
    } as RunRequest;
    let own: RunContext | undefined;
    const handler = (run: Run) => {
      own = new RunContext(context, run, settings);
      return execute(request, own);
    };
    return idempotency.run(runRequest, handler).then(
      (result) => respond(result, context, own),
      (thrown) => Promise.reject(failure(thrown, context, own)),
    );
  }

  /** A call with no key simply runs. It gets a stand-in run, so that handlers need no second path. */
  async function runUnrecorded(request: Message, context: HandlerContext) {
    const run = {
      key: randomUUID(),
      attempt: 1,
      get signal() {
        return context.signal;
      },
    };
    const own = new RunContext(context, run, settings, () => context.timeoutMs());
    try {
      const response = await next(request, own);
      return settings.wrap ? settings.wrap(response) : response;
    } catch (thrown) {
      throw isAbortOf(context, thrown) ? abortError(context.signal) : shown(thrown);
    } finally {
      applyMetadata(liveMetadata(own), context);
    }
  }

  return (request, context) =>
    scope
      ? after(scope(context), (id) => call(request as Message, context, id))
      : call(request as Message, context, undefined);
}
