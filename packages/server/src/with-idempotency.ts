import type { DescService } from "@bufbuild/protobuf";
import type { HandlerContext, ServiceImpl } from "@connectrpc/connect";
import type { Guarantee, Idempotency } from "@oncerpc/idempotency";
import { knownKeys, optionalType } from "./checks.js";
import { type Logger, resolveLogger } from "./logger.js";
import { handlerOf, markDeduplicated } from "./routing/chain.js";
import type { MethodOptions } from "./routing/router.js";
import { callerId } from "./steps/authenticate.js";
import { deduplicate } from "./steps/deduplicate/index.js";
import { createErrorMapper, type ErrorMapping, mapErrors } from "./steps/errors.js";

export interface WithIdempotencyOptions<Service extends DescService = DescService> {
  idempotency: Idempotency;
  /**
   * Whose key it is. A replay skips the handler's own checks, so take this from the authenticated
   * caller, or say "shared" if any caller may see any other's reply. Default: the identity from
   * `createServer`'s `authenticate`, or else shared.
   */
  scope?:
    | "shared"
    | ((context: HandlerContext) => string | undefined | Promise<string | undefined>);
  /** Default: "at-most-once". */
  guarantee?: Guarantee;
  methods?: { [Name in keyof Service["method"]]?: Omit<MethodOptions, "validate"> };
  /** Your error classes that callers may see. Default: only `ConnectError`. */
  errors?: readonly ErrorMapping[];
  /** Gets the errors that are hidden from callers. Default: stderr. */
  logger?: Logger;
}

/** Deduplicates an implementation for any Connect router. Other methods are left as they are. */
export function withIdempotency<Service extends DescService>(
  service: Service,
  implementation: Partial<ServiceImpl<Service>>,
  options: WithIdempotencyOptions<Service>,
): Partial<ServiceImpl<Service>> {
  const known = ["idempotency", "scope", "guarantee", "methods", "errors", "logger"];
  knownKeys("The options object", options, known);
  const { idempotency, methods = {} } = options as WithIdempotencyOptions;
  const scope = options.scope === "shared" ? undefined : (options.scope ?? callerId);
  if (typeof idempotency?.run !== "function") {
    throw new TypeError("idempotency must be an engine from createIdempotency()");
  }
  optionalType("scope", scope, "function");
  knownKeys("methods", methods, Object.keys(service.method));
  const logger = resolveLogger(options.logger);
  const mapError = createErrorMapper(options.errors, logger);
  let isInUse = false;
  const entries = service.methods.flatMap((method) => {
    const handler = handlerOf(implementation, method);
    if (!handler) return [];
    const own = methods[method.localName] ?? {};
    knownKeys(`methods.${method.localName}`, own, ["deduplicate", "guarantee"]);
    const shared = { idempotency, scope, mapError, logger, guarantee: options.guarantee };
    const wrapped = deduplicate(method, handler, own, shared);
    isInUse ||= wrapped !== handler || own.deduplicate === false;
    if (wrapped === handler) return [[method.localName, handler]];
    return [[method.localName, markDeduplicated(mapErrors(method, wrapped, mapError))]];
  });
  if (!isInUse) {
    throw new TypeError(
      `No implemented method of ${service.typeName} is deduplicated. Add the method option to ` +
        "its schema, or pass methods: { name: { deduplicate: true } }",
    );
  }
  return Object.fromEntries(entries);
}
