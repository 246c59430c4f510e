import { create, type DescMethod, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import type { ContextValues, HandlerContext } from "@connectrpc/connect";
import type { ExactlyOnceRun, Run } from "@oncerpc/idempotency";
import { LazyContext, requestHeaderOf } from "../../lazy-context.js";
import { after } from "../step.js";
import { runKey } from "./current-run.js";
import type { DeduplicateSettings } from "./index.js";
import { type RecordedResponse, recordResponse } from "./record.js";

const noDeadline = () => undefined;

/**
 * The context of a deduplicated handler. A run outlives its caller, so the signal is the run's and
 * there is no deadline. Response headers are kept apart from the caller's, to be recorded.
 */
export class RunContext extends LazyContext {
  readonly method: DescMethod;
  readonly timeoutMs: HandlerContext["timeoutMs"];
  /** The handler's latest try at committing. */
  commit: { succeeded?: boolean; error?: unknown } | undefined;
  readonly #caller: HandlerContext;
  readonly #run: Run;
  readonly #settings: DeduplicateSettings;
  #values: ContextValues | undefined;

  constructor(
    caller: HandlerContext,
    run: Run,
    settings: DeduplicateSettings,
    timeoutMs: HandlerContext["timeoutMs"] = noDeadline,
  ) {
    super();
    this.timeoutMs = timeoutMs;
    this.method = caller.method;
    this.#caller = caller;
    this.#run = run;
    this.#settings = settings;
  }

  get protocolName() {
    return this.#caller.protocolName;
  }

  get requestMethod() {
    return this.#caller.requestMethod;
  }

  get requestHeader() {
    return this.#caller.requestHeader;
  }

  get url() {
    return this.#caller.url;
  }

  get signal() {
    return this.#run.signal;
  }

  get values() {
    this.#values ??= this.#caller.values.set(runKey, {
      run: new HandlerRun(this.#run, this),
      idempotency: this.#settings.idempotency,
    });
    return this.#values;
  }

  header(name: string) {
    return requestHeaderOf(this.#caller, name);
  }

  /** Throws if the response does not fit its schema. */
  record(response: unknown): RecordedResponse {
    const { output } = this.method;
    const message =
      this.#settings.wrap?.(response) ??
      create(output, response as MessageInitShape<typeof output>);
    return recordResponse(toBinary(output, message), this);
  }
}

/** The engine's run, with a `commit` that records the response in the form that replays need. */
class HandlerRun implements ExactlyOnceRun<unknown> {
  readonly key: string;
  readonly attempt: number;
  readonly #run: Run & Partial<ExactlyOnceRun<unknown>>;
  readonly #context: RunContext;

  constructor(run: Run, context: RunContext) {
    this.key = run.key;
    this.attempt = run.attempt;
    this.#run = run;
    this.#context = context;
  }

  get signal() {
    return this.#run.signal;
  }

  readonly commit = <T>(work: (tx: unknown) => T | PromiseLike<T>): Promise<T> => {
    const context = this.#context;
    if (!this.#run.commit) {
      throw new TypeError(`commit needs guarantee: "exactly-once" on ${context.method.name}`);
    }
    let response: T;
    const recording = (tx: unknown) =>
      after(work(tx), (value) => {
        response = value;
        return context.record(value);
      });
    // SQLite refuses an async callback before starting it, so the wrapper must stay recognisable.
    const isAsync = work.constructor.name === "AsyncFunction";
    const committing = this.#run
      .commit(isAsync ? async (tx) => recording(tx) : recording)
      .then(() => {
        context.commit = { succeeded: true };
        return response;
      });
    committing.catch((error) => {
      if (!context.commit?.succeeded) context.commit = { error };
    });
    return committing;
  };
}
