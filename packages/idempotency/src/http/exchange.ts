// The HTTP core: one request with a key, whatever the framework.
import { ageHeader, keyHeader, parseAgeHeader, replayedHeader } from "../adapter-options.js";
import { attachRun, commitAs } from "../adapter-run.js";
import type { Run } from "../api.js";
import { IdempotencyError, noEffect } from "../errors.js";
import { parseKeyHeader } from "../key.js";
import { isReplayed } from "../outcome.js";
import type { Awaitable } from "../store.js";
import { markOf } from "./marks.js";
import type { Settings } from "./options.js";
import { type Body, payloadOf } from "./payload.js";
import { refusal, refusalFor, serverError } from "./problem.js";
import {
  type Answer,
  fitEncoding,
  type HttpReply,
  type Reply,
  shareable,
  toRecord,
  toReply,
} from "./reply.js";

/** The run of an HTTP handler under `exactly-once`. */
export interface HttpRun<Tx, Sent = void> extends Run {
  /**
   * Runs `work` in the transaction that also records the reply that it returns, and then sends that
   * reply. If `work` throws, nothing is committed and the handler answers as it sees fit.
   */
  commit(work: (tx: Tx) => Awaitable<HttpReply>): Promise<Sent>;
}

/** One request and its response, as an adapter presents them. */
export interface Exchange<Sent> {
  /** The object by which the handler asks for its run. */
  request: object;
  method: string;
  /** The path and query. */
  target: string;
  header(name: string): string | undefined;
  scope(): Promise<string | undefined>;
  body(): Awaitable<Body>;
  /** Runs the handler and holds its response back. */
  handle(run: Run): Promise<Answer>;
  /** Lets the handler's own response go. */
  release(): Sent;
  /** Sends this, and drops the handler's response if there is one. */
  send(reply: Reply, isRefusal: boolean): Sent;
  /** What `commit` gives the handler. Not the response that is sent, whose body can be read once. */
  copyOf?(reply: Reply): Sent;
}

/** A response that frees its key. The engine hands it to the duplicates that waited for it. */
class Unrecorded {
  readonly reply: Reply | undefined;

  constructor(reply: Reply | undefined) {
    this.reply = reply;
  }
}

/** Rejects, with nothing sent, on a fault of the server's own, such as a `scope` that throws. */
export function deduplicate<Sent>(settings: Settings, exchange: Exchange<Sent>): Promise<Sent> {
  let committed: Reply | undefined;
  let unrecorded: Unrecorded | undefined;
  let answered = false;

  async function handle(run: Run): Promise<unknown> {
    const answer = await new Promise<Answer | undefined>((resolve, reject) => {
      attachRun<HttpReply>(exchange.request, run, async (work) => {
        let reply: Reply | undefined;
        await commitAs(run, work, (given) => {
          reply = toReply(given);
          return toRecord(reply, settings);
        });
        committed = reply;
        resolve(undefined);
        await sent;
        return exchange.copyOf?.(reply as Reply);
      });
      exchange.handle(run).then(resolve, reject);
    });
    if (!answer) return undefined;
    answered = true;
    if (isRecorded(settings, exchange.request, answer.status)) return toRecord(answer, settings);
    unrecorded = new Unrecorded(shareable(answer, settings));
    throw noEffect(unrecorded);
  }

  async function share(reply: Reply, replayed: boolean): Promise<Sent> {
    const fitted = await fitEncoding(reply, exchange.header("accept-encoding"));
    const headers = { ...fitted.headers, ...(replayed && { [replayedHeader]: "true" }) };
    return exchange.send({ ...fitted, headers }, false);
  }

  // A commit that the handler did not wait for may be what the record holds.
  const own = () => (committed ? exchange.send(committed, false) : exchange.release());

  const sent: Promise<Sent> = identify(settings, exchange)
    .then((request) => settings.idempotency.run(request, handle))
    .then(
      ({ value, replayed }) => (replayed ? share(toReply(value as HttpReply), true) : own()),
      (error: unknown) => {
        if (error instanceof Unrecorded) {
          if (error === unrecorded) return own();
          if (error.reply) return share(error.reply, false);
          return exchange.send(refusal(new IdempotencyError("IN_PROGRESS")), true);
        }
        // An operator settled the key with an error.
        if (isReplayed(error)) return share(serverError(), true);
        const reply = refusalFor(error);
        if (reply) return exchange.send(reply, true);
        if (!answered) throw error;
        // A commit that the handler did not wait for failed. No error handler can answer any more.
        settings.report(error);
        return exchange.send(serverError(), true);
      },
    );
  return sent;
}

async function identify(settings: Settings, exchange: Exchange<unknown>) {
  const header = exchange.header(keyHeader);
  if (header === undefined) {
    const message = "This request needs an Idempotency-Key header";
    throw new IdempotencyError("KEY_MISSING", { message });
  }
  const key = parseKeyHeader(header);
  const ageMs = parseAgeHeader(exchange.header(ageHeader));
  const scope = await exchange.scope();
  const [path, ...query] = exchange.target.split("?");
  const type = exchange.header("content-type") ?? "";
  const body = await exchange.body();
  const payload = await payloadOf(query.join("?"), body, type, settings.maxRequestBytes);
  const operation = `${exchange.method} ${path}`;
  return { key, scope, operation, payload, ageMs, guarantee: settings.guarantee };
}

function isRecorded(settings: Settings, request: object, status: number): boolean {
  const mark = markOf(request);
  if (mark) return mark === "final";
  if (settings.noEffectStatuses.has(status)) return false;
  // These statuses invite a retry, so they count as a handler that threw.
  const failed = status >= 500 || status === 408 || status === 429;
  return !failed || settings.guarantee === "at-most-once";
}
