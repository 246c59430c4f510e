import type { Request, RequestHandler, Response } from "express";
import { deduplicate } from "./exchange.js";
import { HeldResponse } from "./held-response.js";
import { needsRun, nodeExchange } from "./node-exchange.js";
import { type HttpOptions, resolveHttpOptions } from "./options.js";
import { copyHeaders } from "./response-head.js";

export { currentRun, markNoEffect } from "./node-run.js";
export type { HttpReply } from "./reply.js";

export type ExpressOptions = HttpOptions<[request: Request, response: Response]>;

/** Middleware for Express 4 and 5. Mount it after authentication: a replay skips all that follows. */
export function idempotencyMiddleware(options: ExpressOptions): RequestHandler {
  const settings = resolveHttpOptions(options);
  return (request, response, next) => {
    if (!needsRun(settings, request)) return next();
    const exchange = nodeExchange(settings, {
      request,
      response,
      held: new HeldResponse(response, copyHeaders(response.getHeaders())),
      restartable: true,
      scope: () => settings.scopeOf(request, response),
      proceed: () => next(),
    });
    // To Express, a falsy error or "route" would mean "carry on".
    deduplicate(settings, exchange).catch((error: unknown) =>
      next(error && typeof error === "object" ? error : new Error(String(error))),
    );
  };
}
