import { keyHeader } from "../adapter-options.js";
import { findRun } from "../adapter-run.js";
import type { Run, TransactionalIdempotency } from "../api.js";
import type { Awaitable } from "../store.js";
import { deduplicate, type HttpRun } from "./exchange.js";
import { markRequest, takeMark } from "./marks.js";
import { applies, type HttpOptions, resolveHttpOptions } from "./options.js";
import { serverError } from "./problem.js";
import type { Answer } from "./reply.js";
import { hasBody } from "./response-head.js";
import { readRequest, readUpTo } from "./web-body.js";

export type { HttpReply } from "./reply.js";

export type FetchOptions<Rest extends unknown[] = []> = HttpOptions<[request: Request, ...Rest]>;

/**
 * Wraps a handler that takes a `Request` and gives a `Response`. Further arguments reach both the
 * handler and `scope`. What it throws in a run is logged and answered with a 500.
 */
export function withIdempotency<Rest extends unknown[]>(
  handler: (request: Request, ...rest: Rest) => Awaitable<Response>,
  options: FetchOptions<Rest>,
): (request: Request, ...rest: Rest) => Promise<Response> {
  if (typeof handler !== "function") throw new TypeError("The handler must be a function");
  const settings = resolveHttpOptions(options);

  return async (request, ...rest) => {
    const call = async () => {
      try {
        return await handler(request, ...rest);
      } catch (error) {
        throw takeMark(request, error);
      }
    };
    const hasKey = request.headers.has(keyHeader);
    if (!applies(settings, request.method, hasKey) || findRun(request, false)) return call();

    let own: () => Response;
    async function handle(run: Run): Promise<Answer> {
      // The request's own signal would end the work when the client hangs up.
      Object.defineProperty(request, "signal", { get: () => run.signal, configurable: true });
      try {
        // Some routers redirect by throwing a Response.
        const response = await call().catch((error: unknown) => {
          if (error instanceof Response) return error;
          throw error;
        });
        const { status, statusText, headers } = response;
        if (status < 200) throw new RangeError(`A response with status ${status} cannot be sent`);
        const { bytes, stream } = await readUpTo(response.body, settings.maxResponseBytes);
        own = () =>
          new Response(hasBody(status) ? (bytes ?? stream) : null, { status, statusText, headers });
        return { status, headers: Object.fromEntries(headers), body: bytes };
      } catch (error) {
        settings.report(error);
        own = () => toResponse(serverError());
        return serverError();
      }
    }

    const { pathname, search } = new URL(request.url);
    return deduplicate(settings, {
      request,
      method: request.method,
      target: pathname + search,
      header: (name) => request.headers.get(name) ?? undefined,
      scope: () => settings.scopeOf(request, ...rest),
      body: () => readRequest(request, settings.maxRequestBytes),
      handle,
      release: () => own(),
      send: toResponse,
      copyOf: toResponse,
    });
  };
}

function toResponse({ status, headers, body }: Answer): Response {
  const list = Object.entries(headers).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
  return new Response(hasBody(status) ? body : null, { status, headers: list });
}

/** The request's run, or undefined if it has no key. */
export function currentRun(request: Request): Run | undefined;
/** The request's run under `exactly-once`. Its `commit` gives the `Response` to return. */
export function currentRun<Tx>(
  request: Request,
  idempotency: TransactionalIdempotency<Tx>,
): HttpRun<Tx, Response>;
export function currentRun(request: Request, idempotency?: unknown): Run | undefined {
  return findRun(request, idempotency !== undefined);
}

/** Says that this request changed nothing: its response is sent but not recorded, and its key is freed. */
export function markNoEffect(request: Request): void {
  markRequest(request, "noEffect");
}
