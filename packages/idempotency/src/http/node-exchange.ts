// The part that node:http, Express and Fastify share.
import type { IncomingMessage, ServerResponse } from "node:http";
import { keyHeader, repeatedKey } from "../adapter-options.js";
import { findRun } from "../adapter-run.js";
import { IdempotencyError, noEffect } from "../errors.js";
import type { Exchange } from "./exchange.js";
import { hideHangUp } from "./hang-up.js";
import type { HeldResponse } from "./held-response.js";
import { applies, type Settings } from "./options.js";
import { bodyOf } from "./request-body.js";

/** False too for a request that is in a run already, which would wait for itself. */
export function needsRun(settings: Settings, request: IncomingMessage): boolean {
  const hasKey = request.headers[keyHeader] !== undefined;
  return applies(settings, request.method ?? "", hasKey) && !findRun(request, false);
}

export function isGone(request: IncomingMessage): boolean {
  return request.aborted || request.socket?.destroyed || request.socket?.readable === false;
}

interface Parts {
  request: IncomingMessage;
  response: ServerResponse;
  held: HeldResponse;
  restartable?: boolean;
  scope: Exchange<void>["scope"];
  /** Hands the request to the handler. */
  proceed(): void;
}

export function nodeExchange(settings: Settings, parts: Parts): Exchange<void> {
  const { request, response, held, restartable = false } = parts;
  let proceeded = false;
  return {
    request,
    method: request.method ?? "",
    target: (request as { originalUrl?: string }).originalUrl ?? request.url ?? "",
    header(name) {
      if (name === keyHeader && (request.headersDistinct?.[name]?.length ?? 0) > 1) {
        throw repeatedKey();
      }
      return request.headers[name]?.toString();
    },
    scope: parts.scope,
    body: () => bodyOf(request, settings.maxRequestBytes),
    handle: (run) =>
      new Promise((onAnswer) => {
        // The client left during the claim, and its body went with it. The handler would fail on
        // that, and its failure would be the answer to every retry.
        if (!request.readableEnded && isGone(request)) {
          throw noEffect(new IdempotencyError("IN_PROGRESS"));
        }
        const onLetGo = hideHangUp(request, response, run);
        held.hold({ maxBytes: settings.maxResponseBytes, restartable, onAnswer, onLetGo });
        proceeded = true;
        parts.proceed();
      }),
    release() {
      held.release();
      // Node drains an unread body by itself only if nobody has looked at it.
      if (request.readableFlowing === null) response.once("close", () => drain(request));
    },
    send(reply) {
      if (!proceeded) request.resume();
      held.send(reply);
    },
  };
}

function drain(request: IncomingMessage): void {
  if (request.readableFlowing === null) request.resume();
}
