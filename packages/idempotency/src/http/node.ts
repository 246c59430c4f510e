import type { IncomingMessage, ServerResponse } from "node:http";
import { deduplicate } from "./exchange.js";
import { HeldResponse } from "./held-response.js";
import { takeMark } from "./marks.js";
import { needsRun, nodeExchange } from "./node-exchange.js";
import { type HttpOptions, resolveHttpOptions } from "./options.js";
import { copyHeaders } from "./response-head.js";

export { currentRun, markNoEffect } from "./node-run.js";
export type { HttpReply } from "./reply.js";

export type NodeOptions<Request = IncomingMessage> = HttpOptions<[request: Request]>;

/** Wraps a node:http request listener. What it throws is logged and answered with a 500. */
export function withIdempotency<
  Request extends IncomingMessage = IncomingMessage,
  Response extends ServerResponse = ServerResponse,
>(
  handler: (request: Request, response: Response) => unknown,
  options: NodeOptions<Request>,
): (request: Request, response: Response) => void {
  if (typeof handler !== "function") throw new TypeError("The handler must be a function");
  const settings = resolveHttpOptions(options);
  return (request, response) => {
    const held = new HeldResponse(response, copyHeaders(response.getHeaders()));
    const fail = (error: unknown) => {
      settings.report(takeMark(request, error));
      held.fail();
    };
    const proceed = () => {
      new Promise((resolve) => resolve(handler(request, response))).catch(fail);
    };
    if (!needsRun(settings, request)) return proceed();
    const scope = () => settings.scopeOf(request);
    const exchange = nodeExchange(settings, { request, response, held, scope, proceed });
    deduplicate(settings, exchange).catch(fail);
  };
}
