import type { Duplex } from "node:stream";
import { messageOf, PluginError } from "../error.js";
import { type Decoded, Decoder } from "../gob/decoder.js";
import { Encoder } from "../gob/encoder.js";
import { go } from "../gob/go.js";
import { badMessage } from "../gob/limits.js";
import { type Shape, shapeOf } from "../gob/shape.js";
import { settlesWithin } from "../wait.js";
import { FrameError } from "../yamux/frame.js";
import type { Contract } from "./service.js";

export interface Header {
  ServiceMethod: string;
  Seq: bigint;
  /** Only in a response, and only for a call that failed. */
  Error?: string;
}

// gob matches fields by name, so Go's Response also serves as its Request.
const headerShape = shapeOf(
  go.struct({ ServiceMethod: go.string, Seq: go.uint64, Error: go.string }),
  "The header",
);

/** A stream that carries net/rpc's pairs of gob values: a header, then a body. */
export class Channel {
  readonly #stream: Duplex;
  readonly #pieces: AsyncIterator<Buffer, undefined>;
  readonly #encoder: Encoder;
  readonly #decoder: Decoder;
  readonly #stallTimeoutMs: number;
  #insidePair = false;

  constructor(stream: Duplex, limits: Contract["limits"]) {
    this.#stream = stream;
    this.#pieces = stream.iterator({ destroyOnReturn: false });
    this.#encoder = new Encoder(limits);
    this.#decoder = new Decoder(() => this.#nextPiece(), limits);
    this.#stallTimeoutMs = limits.stallTimeoutMs;
  }

  /**
   * Throws, with nothing sent, if the body does not fit its type. The promise resolves when the
   * bytes have left or never will: a broken stream is for the reading side to report.
   */
  send(header: Header, shape: Shape, body: unknown): Promise<void> {
    const bytes = this.#encoder.encode([headerShape, header], [shape, body]);
    if (!this.#stream.writable) return Promise.resolve();
    return new Promise((resolve) => this.#stream.write(bytes, () => resolve()));
  }

  /** The next header, or undefined if the peer has closed its side. `body` must follow. */
  async header(): Promise<Header | undefined> {
    this.#insidePair = false;
    if (!(await this.#decoder.hasMore())) return undefined;
    this.#insidePair = true;
    const header = await this.#decoder.decode(headerShape);
    if ("mismatch" in header) throw badMessage(`it is no net/rpc header (${header.mismatch})`);
    return header.value as Header;
  }

  body(shape: Shape | undefined): Promise<Decoded> {
    return this.#decoder.decode(shape);
  }

  /** Drops what comes until the stream is over, so that a peer stuck in a write gets to read. */
  async discard(): Promise<void> {
    this.#insidePair = false;
    while (await this.#nextPiece());
  }

  async #nextPiece(): Promise<Buffer | undefined> {
    const next = this.#pieces.next();
    if (this.#insidePair && !(await settlesWithin(next, this.#stallTimeoutMs))) {
      throw badMessage(`it is truncated: no more came in ${this.#stallTimeoutMs} ms`);
    }
    return (await next).value;
  }
}

/** What callers are told when a stream or its session fails under them. */
export function connectionError(cause: unknown): PluginError {
  if (cause instanceof PluginError) return cause;
  const reason = cause instanceof FrameError ? "BAD_MESSAGE" : "CONNECTION_FAILED";
  return new PluginError(reason, `The net/rpc connection is lost. ${messageOf(cause)}`, { cause });
}
