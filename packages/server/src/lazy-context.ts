import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { ContextValues, HandlerContext } from "@connectrpc/connect";

/** A `HandlerContext` whose costly members are made on first use, as most calls never use them. */
export abstract class LazyContext implements HandlerContext {
  abstract readonly method: DescMethod;
  abstract readonly protocolName: string;
  abstract readonly requestMethod: string;
  abstract readonly requestHeader: Headers;
  abstract readonly signal: AbortSignal;
  abstract readonly timeoutMs: () => number | undefined;
  abstract readonly url: string;
  abstract readonly values: ContextValues;
  /** The response's headers and trailers, if anyone has asked for them. */
  usedHeader: Headers | undefined;
  usedTrailer: Headers | undefined;

  /** Reads one request header without making `requestHeader`. */
  abstract header(name: string): string | null;

  get service(): DescService {
    return this.method.parent;
  }

  /** Whether `signal` has aborted. */
  get hasEnded(): boolean {
    return this.signal.aborted;
  }

  get responseHeader(): Headers {
    this.usedHeader ??= new Headers();
    return this.usedHeader;
  }

  get responseTrailer(): Headers {
    this.usedTrailer ??= new Headers();
    return this.usedTrailer;
  }
}

export function requestHeaderOf(context: HandlerContext, name: string): string | null {
  return context instanceof LazyContext ? context.header(name) : context.requestHeader.get(name);
}

export function hasEnded(context: HandlerContext): boolean {
  return context instanceof LazyContext ? context.hasEnded : context.signal.aborted;
}

const members: (string | symbol)[] = [
  "method",
  "service",
  "protocolName",
  "requestMethod",
  "requestHeader",
  "responseHeader",
  "responseTrailer",
  "signal",
  "timeoutMs",
  "url",
  "values",
];

const asPlainObject: ProxyHandler<LazyContext> = {
  get: (context, name) => Reflect.get(context, name),
  getPrototypeOf: () => Object.prototype,
  ownKeys: () => members,
  getOwnPropertyDescriptor: (context, name) =>
    members.includes(name)
      ? { get: () => Reflect.get(context, name), enumerable: true, configurable: true }
      : undefined,
};

/** The context for users' code, which may spread it as it can Connect's: getters would be lost. */
export function exposed(context: HandlerContext): HandlerContext {
  return context instanceof LazyContext ? new Proxy(context, asPlainObject) : context;
}
