import type { IncomingHttpHeaders } from "node:http";
import type { DescMethod } from "@bufbuild/protobuf";
import { type ContextValues, createContextValues } from "@connectrpc/connect";
import { toWebHeaders, urlOf } from "../decode/headers.js";
import { LazyContext } from "../lazy-context.js";
import type { Connection } from "../listen/connection.js";
import { peerKey } from "../listen/peer.js";

/** The context of a call on the direct path, which takes a response as a message or in binary. */
export class DirectContext extends LazyContext {
  readonly method: DescMethod;
  readonly protocolName: string;
  readonly requestMethod = "POST";
  /** On the clock of `Date.now`, as in Connect. */
  readonly deadline: number | undefined;
  readonly #headers: IncomingHttpHeaders;
  readonly #connection: Connection;
  #requestHeader: Headers | undefined;
  #values: ContextValues | undefined;
  #controller: AbortController | undefined;
  #ended = false;
  #reason: unknown;

  constructor(
    method: DescMethod,
    protocolName: string,
    headers: IncomingHttpHeaders,
    connection: Connection,
    timeoutMs: number | undefined,
  ) {
    super();
    this.method = method;
    this.protocolName = protocolName;
    this.deadline = timeoutMs === undefined ? undefined : Date.now() + Math.ceil(timeoutMs);
    this.#headers = headers;
    this.#connection = connection;
  }

  get timeoutMs() {
    return () => (this.deadline === undefined ? undefined : this.deadline - Date.now());
  }

  get url() {
    return urlOf(this.#connection.scheme, this.#headers, this.#headers[":path"] as string);
  }

  get requestHeader() {
    this.#requestHeader ??= toWebHeaders(this.#headers);
    return this.#requestHeader;
  }

  get values() {
    this.#values ??= createContextValues().set(peerKey, this.#connection.peer);
    return this.#values;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#ended) this.#controller.abort(this.#reason);
    }
    return this.#controller.signal;
  }

  override get hasEnded() {
    return this.#ended;
  }

  header(name: string) {
    // Once made, the Headers are what counts, since a hook may have changed them.
    if (this.#requestHeader) return this.#requestHeader.get(name);
    return (this.#headers[name] as string | undefined) ?? null;
  }

  /** Like Connect, aborts the signal however the call ends. */
  end(reason?: unknown): void {
    this.#ended = true;
    this.#reason = reason;
    this.#controller?.abort(reason);
  }
}
