// Runs one of Connect's own handlers on an exchange. connect-node's adapter would take a cancelled
// upload for a complete one, wait for ever on a slow peer, and never answer with trailers only.
import type { OutgoingHttpHeaders } from "node:http";
import { type ConnectError, createContextValues } from "@connectrpc/connect";
import { maxTimerMs } from "../checks.js";
import { lingerMs, type OpenCall } from "../listen/connection.js";
import { peerKey } from "../listen/peer.js";
import type { Settings } from "../options.js";
import type { StockHandler } from "../routing/stock-handler.js";
import type { Route } from "../routing/table.js";
import { canceledError, deadlineError, slowRequestError } from "../steps/status.js";
import { streamsRequests, streamsResponses } from "../steps/step.js";
import type { Exchange } from "./exchange.js";
import { FrameJoiner, frame } from "./gather.js";
import { connectTimeoutMs, grpcTimeoutMs, toNodeHeaders, toWebHeaders, urlOf } from "./headers.js";
import { type MessageSink, messageSinkKey } from "./message-sink.js";

type Response = Awaited<ReturnType<StockHandler>>;

// Connect answers these with an empty body.
const hints: Record<number, string> = {
  405: "Call this method with POST.",
  415: "Set Content-Type to application/json, or to a gRPC, gRPC-web or Connect type.",
  505: "A two-way stream needs HTTP/2.",
};

export class StockCall implements OpenCall {
  readonly #exchange: Exchange;
  readonly #route: Route;
  readonly #settings: Settings;
  readonly #controller = new AbortController();
  readonly #timers: NodeJS.Timeout[] = [];
  #wakeReader: (() => void) | undefined;
  readonly #waitingWriters: (() => void)[] = [];
  #isOver = false;

  constructor(exchange: Exchange, route: Route, settings: Settings) {
    this.#exchange = exchange;
    this.#route = route;
    this.#settings = settings;
  }

  abort(error: ConnectError): void {
    if (this.#controller.signal.aborted) return;
    this.#controller.abort(error);
    this.#wakeReader?.();
    this.#wakeWriters();
    // A caller that is not reading cannot be sent its status.
    this.#after(lingerMs, () => this.#exchange.sink.writableLength > 0 && this.#exchange.reset());
  }

  /** `received` is the part of the body that the direct path has already read. Never rejects. */
  async serve(received: Uint8Array[] = []): Promise<void> {
    const exchange = this.#exchange;
    const { connection, body, sink } = exchange;
    connection.calls.add(this);
    sink.once("close", () => this.#closed());
    sink.on("drain", () => this.#wakeWriters());
    const wakeReader = () => this.#wakeReader?.();
    body.on("readable", wakeReader).on("end", wakeReader);
    if (!streamsRequests(this.#route.method)) {
      const giveUp = () => body.readableEnded || this.abort(slowRequestError());
      if (exchange.method === "POST") this.#after(this.#settings.limits.requestTimeoutMs, giveUp);
    }
    try {
      await this.#send(await this.#invoke(received));
    } catch (err) {
      const { logger } = this.#settings;
      if (!exchange.isGone()) logger.error({ err }, "a response could not be sent");
      exchange.reset();
    }
  }

  #invoke(received: Uint8Array[]): Promise<Response> | Response {
    const { httpVersion, method, target, headers, connection } = this.#exchange;
    let url: string;
    let header: Headers;
    try {
      url = urlOf(connection.scheme, headers, target);
      header = toWebHeaders(headers);
    } catch {
      return { status: 400 };
    }
    const type = header.get("content-type") ?? "";
    this.#watchDeadline(header, /^application\/grpc/i.test(type));
    // Clients list gzip without meaning to ask for it, and it slows a stream several times over.
    // As in grpc-go, such a reply is compressed when its request was.
    if (/^application\/grpc(\+|$)/i.test(type) || streamsResponses(this.#route.method)) {
      header.delete("grpc-accept-encoding");
      header.delete("connect-accept-encoding");
    }
    const contextValues = createContextValues().set(peerKey, connection.peer);
    if (this.#route.hasDefaults) contextValues.set(messageSinkKey, this.#sendMessage);
    return this.#route.stock({
      httpVersion,
      method,
      url,
      header,
      body: this.#read(received, /^application\/(grpc|connect)/i.test(type)),
      signal: this.#controller.signal,
      contextValues,
    });
  }

  #watchDeadline(header: Headers, isGrpc: boolean): void {
    const name = isGrpc ? "grpc-timeout" : "connect-timeout-ms";
    const timeoutMs = (isGrpc ? grpcTimeoutMs : connectTimeoutMs)(header.get(name) ?? "");
    // Connect's timer would overflow and end the call at once. That far off is as good as never.
    if (timeoutMs > maxTimerMs) header.delete(name);
    else if (timeoutMs >= 0) this.#after(timeoutMs, () => this.abort(deadlineError()));
  }

  async *#read(received: Uint8Array[], isFramed: boolean): AsyncIterable<Uint8Array> {
    const { body } = this.#exchange;
    const joiner = isFramed ? new FrameJoiner() : undefined;
    let isEndCertain = !streamsRequests(this.#route.method);
    for (;;) {
      if (this.#exchange.isGone()) this.abort(canceledError());
      this.#controller.signal.throwIfAborted();
      const chunk: Uint8Array | null = received.shift() ?? body.read();
      if (chunk !== null) {
        const ready = joiner ? joiner.add(chunk) : chunk;
        if (ready) yield ready;
      } else if (body.readableEnded) {
        if (isEndCertain) break;
        await this.#exchange.confirmEnd?.();
        isEndCertain = true;
      } else {
        await new Promise<void>((resolve) => {
          this.#wakeReader = resolve;
        });
      }
    }
    const rest = joiner?.rest();
    if (rest?.length) yield rest;
  }

  async #send(response: Response): Promise<void> {
    const exchange = this.#exchange;
    const chunks = response.body?.[Symbol.asyncIterator]();
    try {
      let chunk = await chunks?.next();
      if (exchange.isGone()) return;
      const head = toNodeHeaders(response.header);
      const hint = response.body ? undefined : hints[response.status];
      if (hint && exchange.method !== "HEAD") {
        this.#start(response.status, { ...head, "content-type": "text/plain" }, "body");
        exchange.sink.write(`${hint}\n`);
        return exchange.end();
      }
      if (!chunk || (chunk.done && isEarlyError(response, head))) {
        this.#start(response.status, toNodeHeaders(response.trailer, head), "nothing");
        return exchange.end();
      }
      this.#start(response.status, head, response.trailer ? "trailers" : "body");
      for (; chunk && !chunk.done; chunk = await chunks?.next()) {
        if (!exchange.isGone() && !exchange.sink.write(chunk.value)) await this.#drained();
        if (exchange.isGone()) return;
      }
      if (exchange.isGone()) return;
      exchange.end(response.trailer && toNodeHeaders(response.trailer));
      this.#after(this.#settings.limits.idleTimeoutMs, () => exchange.reset());
    } finally {
      chunks?.return?.().catch(() => {});
    }
  }

  readonly #sendMessage: MessageSink = (message) => {
    if (this.#exchange.isGone()) return void this.abort(canceledError());
    return this.#exchange.sink.write(frame(0, message)) ? undefined : this.#drained();
  };

  #start(...[status, head, rest]: Parameters<Exchange["start"]>): void {
    this.#settings.cors?.allow(this.#exchange.headers, head);
    this.#exchange.start(status, head, rest);
  }

  async #drained(): Promise<void> {
    const { aborted } = this.#controller.signal;
    const patienceMs = aborted ? lingerMs : this.#settings.limits.idleTimeoutMs;
    const stalled = setTimeout(() => this.#exchange.reset(), patienceMs).unref();
    await new Promise<void>((resolve) => this.#waitingWriters.push(resolve));
    clearTimeout(stalled);
    // A socket can drain within the same tick, and an endless stream would then starve all others.
    if (this.#exchange.httpVersion === "1.1") await new Promise(setImmediate);
  }

  #wakeWriters(): void {
    for (const wake of this.#waitingWriters.splice(0)) wake();
  }

  #after(ms: number, act: () => void): void {
    if (!this.#isOver) this.#timers.push(setTimeout(act, ms).unref());
  }

  #closed(): void {
    this.#isOver = true;
    for (const timer of this.#timers) clearTimeout(timer);
    this.abort(canceledError());
    this.#wakeWriters();
    this.#exchange.connection.release(this);
  }
}

/** gRPC clients retry only a call that failed before any headers came, so those go as one block. */
function isEarlyError({ trailer }: Response, head: OutgoingHttpHeaders): boolean {
  const failed = trailer !== undefined && trailer.get("grpc-status") !== "0";
  return failed && Object.keys(head).every((name) => /^(content-type|grpc-encoding)$/.test(name));
}
