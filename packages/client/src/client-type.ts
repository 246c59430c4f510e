/// <reference lib="esnext.disposable" preserve="true" />
import type { DescMessage, DescService, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import type { PlainReceived, PlainSent, PlainService } from "@oncerpc/proto";
import type { CallOptions } from "./options.js";

export type Service = DescService | PlainService;

export type MethodName<S extends Service> = string &
  (S extends PlainService ? keyof S["methods"] : S extends DescService ? keyof S["method"] : never);

type Requests<I> = AsyncIterable<I> | Iterable<I>;

type Caller<Kind, I, O> = Kind extends "server_streaming"
  ? (request: I, options?: CallOptions) => AsyncIterable<O>
  : Kind extends "client_streaming"
    ? (requests: Requests<I>, options?: CallOptions) => Promise<O>
    : Kind extends "bidi_streaming"
      ? (requests: Requests<I>, options?: CallOptions) => AsyncIterable<O>
      : (request: I, options?: CallOptions) => Promise<O>;

type ProtoCaller<M> = M extends {
  methodKind: infer Kind;
  input: infer I extends DescMessage;
  output: infer O extends DescMessage;
}
  ? Caller<Kind, MessageInitShape<I>, MessageShape<O>>
  : never;

type PlainCaller<M> = M extends { input: infer I; output: infer O }
  ? Caller<M extends { kind: infer Kind } ? Kind : "unary", PlainSent<I>, PlainReceived<O>>
  : never;

type Callers<S extends Service> = S extends PlainService
  ? { [Name in keyof S["methods"]]: PlainCaller<S["methods"][Name]> }
  : S extends DescService
    ? { [Name in keyof S["method"]]: ProtoCaller<S["method"][Name]> }
    : never;

interface Closable {
  /** Cancels the calls in flight and ends the client's own connections. Safe to call twice. */
  close(): Promise<void>;
}

/**
 * A function for each method, as in Connect's client, and `close`. If the service has a method of
 * that name, the method wins, and `client[Symbol.asyncDispose]()` closes the client.
 */
export type Client<S extends Service> = Callers<S> &
  AsyncDisposable &
  ("close" extends MethodName<S> ? unknown : Closable);
