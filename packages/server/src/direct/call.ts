import type { IncomingHttpHeaders } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import type { Message } from "@bufbuild/protobuf";
import type { ConnectError } from "@connectrpc/connect";
import { http2Exchange } from "../decode/exchange.js";
import { gather, prefixBytes } from "../decode/gather.js";
import { StockCall } from "../decode/stock-call.js";
import type { Connection, OpenCall } from "../listen/connection.js";
import type { Settings } from "../options.js";
import type { Route } from "../routing/table.js";
import { canceledError, deadlineError, slowRequestError } from "../steps/status.js";
import { type Handler, isPromise } from "../steps/step.js";
import { decode, encode, negotiate } from "./codec.js";
import type { DirectContext } from "./context.js";
import type { Protocol } from "./protocols.js";

interface Parts {
  route: Route;
  stream: ServerHttp2Stream;
  headers: IncomingHttpHeaders;
  connection: Connection;
  protocol: Protocol;
  context: DirectContext;
  settings: Settings;
  /** Has `advance` called at the end of this turn of the event loop. */
  advanceSoon(call: DirectCall): void;
}

/** One call on the direct path, from its first byte to the close of its stream. */
export class DirectCall implements OpenCall {
  readonly #parts: Parts;
  #state: "reading" | "running" | "answered" | "over" = "reading";
  readonly #chunks: Buffer[] = [];
  #bytes = 0;
  /** What the prefix promises, once it has come. */
  #expectedBytes: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #hasWholeBody = false;
  #willAdvance = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    parts.connection.calls.add(this);
    parts.stream.on("data", (chunk: Buffer) => this.#received(chunk));
    parts.stream.on("end", () => {
      this.#hasWholeBody = true;
      this.#advanceSoon();
    });
    parts.stream.on("close", () => this.#closed());
    this.#advanceSoon();
  }

  abort(error: ConnectError): void {
    const wasReading = this.#state === "reading";
    const { protocol, stream, context, headers, connection } = this.#parts;
    if (!this.#answer(error, () => protocol.fail(stream, context, error))) return;
    // Ending the exchange stops a sender who is still going.
    if (wasReading && !stream.destroyed) http2Exchange(stream, headers, connection).end();
  }

  advance(): void {
    this.#willAdvance = false;
    if (this.#state === "reading" && this.#hasWholeBody) this.#run();
    else this.#startTimer();
  }

  /** Times what the call is waiting for now: its request, its handler, or its reader. */
  #startTimer(): void {
    const { context, settings, stream } = this.#parts;
    const { requestTimeoutMs, idleTimeoutMs } = settings.limits;
    if (this.#state === "over") return;
    if (this.#state === "answered") {
      const reset = () => stream.destroy(new Error("The reply was not read"));
      if (stream.writableLength > 0) this.#timer = setTimeout(reset, idleTimeoutMs);
      return;
    }
    const leftMs = (context.deadline ?? Number.POSITIVE_INFINITY) - Date.now();
    if (this.#state === "reading" && leftMs > requestTimeoutMs) {
      this.#timer = setTimeout(() => this.abort(slowRequestError()), requestTimeoutMs);
    } else if (context.deadline !== undefined) {
      this.#timer = setTimeout(() => this.abort(deadlineError()), Math.max(leftMs, 1));
    }
  }

  #advanceSoon(): void {
    if (this.#willAdvance) return;
    this.#willAdvance = true;
    clearTimeout(this.#timer);
    this.#parts.advanceSoon(this);
  }

  #received(chunk: Buffer): void {
    if (this.#state !== "reading") return;
    const { protocol, settings } = this.#parts;
    this.#bytes += chunk.length;
    gather(this.#chunks, chunk, this.#bytes);
    let maxBytes = settings.limits.maxMessageBytes;
    if (protocol.isFramed) {
      if (this.#bytes < prefixBytes) return;
      if (this.#expectedBytes === undefined) {
        const start = this.#body();
        const length = start.readUInt32BE(1);
        this.#expectedBytes = start[0] === 0 && length <= maxBytes ? prefixBytes + length : 0;
      }
      maxBytes = this.#expectedBytes;
    }
    if (this.#bytes > maxBytes) this.#handOver();
  }

  #body(): Buffer {
    return this.#chunks.length === 1 ? (this.#chunks[0] as Buffer) : Buffer.concat(this.#chunks);
  }

  #handOver(): void {
    const { stream, headers, connection, route, settings } = this.#parts;
    this.#state = "over";
    clearTimeout(this.#timer);
    stream.removeAllListeners("data");
    const exchange = http2Exchange(stream, headers, connection);
    void new StockCall(exchange, route, settings).serve(this.#chunks);
    connection.release(this);
  }

  #run(): void {
    const { route, protocol, stream } = this.#parts;
    if (stream.aborted || stream.destroyed) return;
    const isWhole = !protocol.isFramed || this.#bytes === this.#expectedBytes;
    const bytes = this.#body().subarray(protocol.isFramed ? prefixBytes : 0);
    const request = isWhole && decode(route.method.input, bytes, protocol.isJson);
    if (request) this.#invoke(request);
    else this.#handOver();
  }

  #invoke(request: Message): void {
    const { route, context } = this.#parts;
    this.#chunks.length = 0;
    this.#state = "running";
    this.#advanceSoon();
    try {
      const result = (route.direct as Handler)(request, context);
      if (!isPromise(result)) this.#succeed(result);
      else {
        result.then(
          (response) => this.#succeed(response),
          (error) => this.abort(error),
        );
      }
    } catch (error) {
      this.abort(error as ConnectError);
    }
  }

  #succeed(response: unknown): void {
    if (this.#state !== "running") return;
    const { protocol, stream, context, headers, settings, route } = this.#parts;
    const send = (bytes: Uint8Array, encoding?: string) =>
      this.#answer(undefined, () => protocol.succeed(stream, context, bytes, encoding));
    const fail = (error: unknown) => this.abort(settings.mapError(error, route.method));
    try {
      const body = encode(route.method.output, response, protocol.isJson);
      const { algorithms, minBytes } = settings.compression;
      const algorithm =
        body.length >= minBytes &&
        protocol.acceptHeader &&
        negotiate(headers[protocol.acceptHeader], algorithms);
      if (!algorithm) send(body);
      else algorithm.compress(body).then((bytes) => send(bytes, algorithm.name), fail);
    } catch (error) {
      fail(error);
    }
  }

  /** Sends the call's one answer, and says whether this was it. */
  #answer(error: ConnectError | undefined, send: () => void): boolean {
    if (this.#state === "answered" || this.#state === "over") return false;
    const { stream, context, settings } = this.#parts;
    this.#state = "answered";
    this.#chunks.length = 0;
    try {
      if (!stream.closed && !stream.destroyed) send();
    } catch (err) {
      settings.logger.error({ err }, "a response could not be sent");
      stream.destroy(err as Error);
    }
    context.end(error);
    this.#advanceSoon();
    return true;
  }

  #closed(): void {
    if (this.#state === "reading" || this.#state === "running") {
      this.#parts.context.end(canceledError());
    }
    this.#state = "over";
    clearTimeout(this.#timer);
    this.#parts.connection.release(this);
  }
}
