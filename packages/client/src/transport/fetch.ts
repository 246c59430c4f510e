import { Code, ConnectError } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";
import { adapt } from "./adapter.js";
import type { Address } from "./address.js";
import { tooLarge } from "./failures.js";
import type { TransportOptions, WireSettings } from "./options.js";
import type { Connection } from "./pool.js";

/** Reaches a server through `fetch`, which manages the sockets itself. */
export function fetchConnection(
  address: Address,
  { protocol, useBinaryFormat, maxMessageBytes }: WireSettings,
  send: NonNullable<TransportOptions["fetch"]> = (input, init) => globalThis.fetch(input, init),
): Connection {
  let failed = false;

  function unavailable(cause: unknown, hint = ""): ConnectError {
    if (cause instanceof ConnectError) return cause;
    const detail = cause instanceof Error ? cause.message : String(cause);
    const message = `The request to ${address.text} failed: ${detail}${hint}`;
    return new ConnectError(message, Code.Unavailable, undefined, undefined, cause);
  }

  async function guardedFetch(input: unknown, init: RequestInit = {}): Promise<Response> {
    let response: Response;
    try {
      response = await send(String(input), init);
    } catch (error) {
      failed ||= !init.signal?.aborted;
      const origin = globalThis.location?.origin;
      const foreign = origin !== undefined && new URL(address.baseUrl).origin !== origin;
      throw unavailable(error, foreign ? `. If it is up, its CORS rules must allow ${origin}` : "");
    }
    if (!response.body || response.status === 204) return response;
    const reader = response.body.getReader();
    const type = response.headers.get("content-type") ?? "";
    const measure = sizeMeter(/^application\/(grpc|connect\+)/.test(type));
    const body = new ReadableStream<Uint8Array>({
      async pull(controller) {
        const { done, value } = await reader.read().catch((error) => {
          throw unavailable(error);
        });
        if (done) controller.close();
        else if (measure(value) <= maxMessageBytes) controller.enqueue(value);
        else throw tooLarge("reply", maxMessageBytes);
      },
      cancel: (reason) => reader.cancel(reason),
    });
    return new Response(body, { status: response.status, headers: response.headers });
  }

  const create = protocol === "connect" ? createConnectTransport : createGrpcWebTransport;
  const link = adapt(create({ baseUrl: address.baseUrl, useBinaryFormat, fetch: guardedFetch }));
  return {
    unary: link.unary,
    async stream(request, input) {
      if (request.method.methodKind === "server_streaming") return link.stream(request, input);
      const message = `${request.method.name} streams its requests, which fetch cannot do`;
      throw new ConnectError(message, Code.Unimplemented);
    },
    get state() {
      return failed ? "failed" : "ready";
    },
    retire() {},
  };
}

/**
 * connect-web has no size limit. This takes a body's chunks in order, and gives the size of the
 * largest message so far: the whole body, or what the five-byte prefix of an envelope announces.
 */
function sizeMeter(enveloped: boolean): (chunk: Uint8Array) => number {
  let largest = 0;
  let prefixRead = 0;
  let size = 0;
  let offset = 0;
  return (chunk) => {
    if (!enveloped) largest += chunk.length;
    while (enveloped && offset < chunk.length) {
      const byte = chunk[offset++] as number;
      size = prefixRead++ === 0 ? 0 : size * 256 + byte;
      if (prefixRead < 5) continue;
      largest = Math.max(largest, size);
      offset += size;
      prefixRead = 0;
    }
    offset -= chunk.length;
    return largest;
  };
}
