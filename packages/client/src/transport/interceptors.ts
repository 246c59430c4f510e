import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import {
  createContextValues,
  type Interceptor,
  type StreamRequest,
  type StreamResponse,
  type UnaryRequest,
  type UnaryResponse,
} from "@connectrpc/connect";
import { type Link, lifetimeOf, type Request } from "./link.js";

type Seen = UnaryRequest | StreamRequest;
type Next = Parameters<Interceptor>[0];

/** Runs Connect interceptors around each attempt, the first in the list outermost. */
export function intercept(link: Link, interceptors: readonly Interceptor[], baseUrl: string): Link {
  function run(request: Request, message: Seen["message"]) {
    const { method } = request;
    const seen = {
      stream: method.methodKind !== "unary",
      service: method.parent,
      method,
      requestMethod: "POST",
      url: `${baseUrl}/${method.parent.typeName}/${method.name}`,
      signal: request.lifetime.signal,
      header: new Headers(request.headers),
      contextValues: request.contextValues ?? createContextValues(),
      message,
    } as Seen;
    const last: Next = (changed) => send(link, request, changed);
    return interceptors.reduceRight((next, interceptor) => interceptor(next), last)(seen);
  }
  return {
    unary: async (request, body) =>
      run(request, fromBinary(request.method.input, body)) as Promise<UnaryResponse>,
    stream: async (request, input) => run(request, input) as Promise<StreamResponse>,
  };
}

async function send(link: Link, original: Request, seen: Seen): ReturnType<Next> {
  let { lifetime } = original;
  if (seen.signal !== lifetime.signal) {
    const either = new AbortController();
    const abort = (reason: unknown) => either.abort(reason);
    lifetime.onAbort(abort);
    lifetimeOf(seen.signal, lifetime).onAbort(abort);
    lifetime = lifetimeOf(either.signal, lifetime);
  }
  const { service, contextValues } = seen;
  const request: Request = { ...original, headers: [...seen.header], contextValues, lifetime };
  if (seen.stream) {
    const { header, message, trailer } = await link.stream(request, seen.message);
    return { stream: true, service, method: seen.method, header, message, trailer };
  }
  const body = toBinary(seen.method.input, create(seen.method.input, seen.message));
  const { header, message, trailer } = await link.unary(request, body);
  return { stream: false, service, method: seen.method, header, message, trailer };
}
