import type { Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { type Attempt, type GiveUpReason, RetryError } from "@oncerpc/retry";
import type { CallError } from "../call-error.js";
import type { CallOptions } from "../options.js";
import { lifetimeOf, type Reply } from "../transport/link.js";
import { Call } from "./call.js";
import { resultOf } from "./messages.js";
import type { Plan } from "./plan.js";
import { singleUpload, streamedUpload, type Upload } from "./upload.js";

interface Opened {
  readonly reply: Reply<unknown>;
  readonly iterator: AsyncIterator<Message>;
  /** Read ahead, while the stream could still be retried. */
  readonly first: IteratorResult<Message> | undefined;
}

/** A streaming call of any shape. It starts at once, and is its own iterator of replies. */
export class StreamCall implements AsyncIterableIterator<unknown> {
  /** Settles when no further attempt can follow. The trailer fills when the stream ends. */
  readonly opened: Promise<Reply<unknown>>;
  readonly #call: Call;
  readonly #over = new AbortController();
  readonly #replies: AsyncGenerator<unknown, undefined>;
  #upload: Upload | undefined;
  #error: CallError | undefined;
  #abandoned = false;
  #interrupt: ((error: unknown) => void) | undefined;

  constructor(plan: Plan, input: unknown, options: CallOptions) {
    this.#call = new Call(plan, options);
    const opening = this.#open(input).catch((error) => {
      throw this.#fail(error);
    });
    this.#replies = this.#read(opening);
    this.opened = opening.then(({ reply }) => reply);
    // A caller who iterates later gets the error then.
    this.opened.catch(() => {});
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    return this.#replies.next();
  }

  /** `break` cancels the call. A generator alone would first wait for a pending `next`. */
  return(): Promise<IteratorResult<unknown>> {
    this.#abandoned = true;
    if (!this.#over.signal.aborted) {
      this.#fail(new ConnectError("The caller stopped reading", Code.Canceled), "ABORTED");
    }
    return this.#replies.return(undefined);
  }

  async #open(input: unknown): Promise<Opened> {
    const call = this.#call;
    const { plan, options } = call;
    const over = this.#over.signal;
    call.prepare(undefined);
    const upload =
      plan.method.methodKind === "server_streaming"
        ? singleUpload(plan, input)
        : streamedUpload(plan, input, (error) => this.#fail(error, "ABORTED"));
    this.#upload = upload;
    // The policy's run ends once the stream is open. This one holds the deadline and the caller's
    // signal to the end.
    let started = false;
    const whole = plan.lifetime
      .run(
        () => {
          started = true;
          return new Promise((resolve) => over.addEventListener("abort", resolve));
        },
        { signal: options.signal, timeoutMs: options.timeoutMs ?? plan.timeoutMs },
      )
      .catch((reason) => {
        this.#fail(reason, reason instanceof RetryError ? "DEADLINE_EXCEEDED" : "ABORTED");
      });
    if (!started) await whole;
    return plan.policy.run((attempt) => this.#attempt(attempt, upload), {
      ...call.runOptions(() => upload.intact),
      attemptTimeoutMs: Infinity,
      hedging: false,
      signal: over,
    });
  }

  async #attempt(attempt: Attempt, upload: Upload): Promise<Opened> {
    const { plan, retry } = this.#call;
    const controller = new AbortController();
    const abort = () => controller.abort(this.#error);
    this.#over.signal.addEventListener("abort", abort);
    try {
      const request = this.#call.request(attempt.number, lifetimeOf(controller.signal, attempt));
      const reply = await plan.link.stream(request, upload.open(controller.signal));
      const iterator = reply.message[Symbol.asyncIterator]();
      const retriable = plan.safe && upload.intact && attempt.number !== retry?.maxAttempts;
      return { reply, iterator, first: retriable ? await iterator.next() : undefined };
    } catch (error) {
      this.#over.signal.removeEventListener("abort", abort);
      abort();
      throw error;
    }
  }

  async *#read(opening: Promise<Opened>): AsyncGenerator<unknown, undefined> {
    const { plan, options } = this.#call;
    const single = plan.method.methodKind === "client_streaming";
    try {
      const { reply, iterator, first } = await opening;
      options.onHeader?.(reply.header);
      let count = 0;
      let result = first ?? (await this.#pull(iterator));
      for (; !result.done; result = await this.#pull(iterator), count++) {
        if (this.#error) throw this.#error;
        yield plan.envelopes ? await resultOf(plan, result.value) : result.value;
      }
      if (this.#error) throw this.#error;
      if (single && count !== 1) {
        throw new ConnectError(`Expected one reply, but got ${count}`, Code.Unimplemented);
      }
      options.onTrailer?.(reply.trailer);
      this.#end();
      this.#call.succeed(reply);
    } catch (error) {
      if (!this.#abandoned) throw this.#fail(error);
    }
  }

  /** The next reply, unless the call ends first. `Promise.race` would keep every message alive. */
  #pull(iterator: AsyncIterator<Message>): Promise<IteratorResult<Message>> {
    return new Promise((resolve, reject) => {
      if (this.#error) throw this.#error;
      this.#interrupt = reject;
      iterator.next().then(resolve, reject);
    });
  }

  #fail(thrown: unknown, reason?: GiveUpReason): CallError {
    if (this.#error) return this.#error;
    this.#error = this.#call.errorFor(thrown);
    // The caller's request stream can still throw after the call has succeeded.
    if (!this.#over.signal.aborted) this.#call.giveUp(this.#error, reason);
    this.#interrupt?.(this.#error);
    this.#end();
    return this.#error;
  }

  #end(): void {
    this.#over.abort(this.#error);
    this.#upload?.close();
  }
}
