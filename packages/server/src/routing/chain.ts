import type { DescMethod } from "@bufbuild/protobuf";
import type { ConnectRouterOptions } from "@connectrpc/connect";
import type { Guarantee } from "@oncerpc/idempotency";
import type { PlainService } from "@oncerpc/proto";
import { exposed } from "../lazy-context.js";
import type { Settings } from "../options.js";
import { authenticate, callerId } from "../steps/authenticate.js";
import { checkResponses } from "../steps/check-response.js";
import { enforceDeadline } from "../steps/deadline.js";
import { deduplicate } from "../steps/deduplicate/index.js";
import { mapErrors } from "../steps/errors.js";
import { rateLimit } from "../steps/rate-limit.js";
import { fullName, type Handler } from "../steps/step.js";
import { callLog, observe } from "../steps/telemetry.js";
import { messageValidator, validate } from "../steps/validate.js";
import { adaptPlain, wrapResponses } from "./plain.js";
import type { MethodOptions } from "./router.js";

export interface Registration extends MethodOptions {
  serviceGuarantee?: Guarantee | undefined;
  envelopes?: PlainService["envelopes"][string] | undefined;
  jsonOptions?: ConnectRouterOptions["jsonOptions"];
}

const deduplicated = new WeakSet<Handler>();

/** Says that a handler deduplicates its own calls. A second layer would wait on the first. */
export function markDeduplicated(handler: Handler): Handler {
  deduplicated.add(handler);
  return handler;
}

/** The user's function for a method, if the implementation has one. */
export function handlerOf(implementation: object, method: DescMethod): Handler | undefined {
  const handler: unknown = Reflect.get(implementation, method.localName);
  if (typeof handler !== "function") return undefined;
  const bound: Handler = (input, context) => handler.call(implementation, input, exposed(context));
  return deduplicated.has(handler as Handler) ? markDeduplicated(bound) : bound;
}

/** Wraps a handler in the steps that it needs, from the inside out. */
export function buildChain(
  method: DescMethod,
  implementation: Handler,
  own: Registration,
  settings: Settings,
): { stock: Handler; direct: Handler } {
  const { idempotency, mapError, logger, rateLimiter, telemetry } = settings;
  if (own.validate !== undefined && !own.validate?.["~standard"]) {
    throw new TypeError(`validate of ${fullName(method)} must be a Standard Schema`);
  }
  let { handler, validator } = own.envelopes
    ? adaptPlain(method, implementation, own.envelopes.input, own.validate)
    : { handler: implementation, validator: own.validate && messageValidator(own.validate) };

  const scope = settings.authenticate && callerId;
  const guarantee = own.serviceGuarantee;
  if (!deduplicated.has(implementation)) {
    const wrap = own.envelopes?.output.wrap;
    const service = { idempotency, guarantee, scope, wrap, mapError, logger };
    const wrapped = deduplicate(method, handler, own, service);
    // The deduplicate step wraps a plain response itself, since one may also come from `commit`.
    handler = wrap && wrapped === handler ? wrapResponses(method, handler, wrap) : wrapped;
  } else if (guarantee || own.guarantee || own.deduplicate) {
    throw new TypeError(
      `${fullName(method)} comes from withIdempotency, so set guarantee and deduplicate there`,
    );
  }
  if (validator) handler = validate(method, handler, validator);
  if (rateLimiter) handler = rateLimit(method, handler, rateLimiter);
  if (settings.authenticate) handler = authenticate(method, handler, settings.authenticate);

  const checked = checkResponses(method, handler, own.jsonOptions);
  const unwatched = enforceDeadline(method, mapErrors(method, checked, mapError));
  let stock = unwatched;
  if (logger.isLevelEnabled("debug")) stock = observe(method, stock, callLog(logger));
  if (telemetry) stock = observe(method, stock, telemetry);
  // The direct path keeps deadlines and checks responses itself. Only an observer needs those steps.
  return { stock, direct: stock === unwatched ? mapErrors(method, handler, mapError) : stock };
}
