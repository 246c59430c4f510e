import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { ConnectRouterOptions } from "@connectrpc/connect";
import type { PlainService } from "@oncerpc/proto";
import { Health as HealthService } from "@oncerpc/proto/health";
import { knownKeys, optionalType } from "../checks.js";
import type { Settings } from "../options.js";
import { HealthStatuses } from "../services/health.js";
import { fullName, type Handler } from "../steps/step.js";
import { buildChain, handlerOf, type Registration } from "./chain.js";
import type { Router, ServiceOptions } from "./router.js";
import { connectOptionNames, type StockHandler, stockHandler } from "./stock-handler.js";

export interface Route {
  readonly method: DescMethod;
  readonly stock: StockHandler;
  /** No interceptor and no option of Connect's applies, so its work can be done without it. */
  readonly hasDefaults: boolean;
  /** Set if unary calls may take the direct path. */
  readonly direct: Handler | undefined;
}

export interface RouteTable {
  /** By request path. */
  readonly routes: ReadonlyMap<string, Route>;
  readonly services: ReadonlyMap<string, DescService>;
  readonly health: HealthStatuses;
  /** Adds the routes that are loaded on first use, if `path` is one of them. */
  load(path: string): Promise<void> | undefined;
}

const methodOptionNames = ["deduplicate", "guarantee", "validate"];

export function createRouteTable(settings: Settings): RouteTable {
  const routes = new Map<string, Route>();
  const services = new Map<string, DescService>();
  const health = new HealthStatuses();

  function add(
    method: DescMethod,
    handler: Handler | undefined,
    own: Registration,
    connect: ConnectRouterOptions,
    shared: Settings,
  ) {
    services.set(method.parent.typeName, method.parent);
    const path = `/${fullName(method)}`;
    if (!handler) return;
    if (routes.has(path)) throw new TypeError(`${fullName(method)} is registered twice`);
    const chain = buildChain(method, handler, { ...own, jsonOptions: connect.jsonOptions }, shared);
    const hasDefaults = shared.interceptors.length === 0 && Object.keys(connect).length === 0;
    const direct = hasDefaults && method.methodKind === "unary" ? chain.direct : undefined;
    const stock = stockHandler(method, chain.stock, connect, shared);
    routes.set(path, { method, stock, hasDefaults, direct });
  }

  const unguarded = {
    ...settings,
    authenticate: undefined,
    rateLimiter: undefined,
    telemetry: undefined,
    interceptors: [],
  };
  const router: Router = {
    get handlers() {
      return [...routes.values()].map((route) => route.stock);
    },
    service(service: DescService | PlainService, implementation: object, options = {}) {
      const plain = service?.kind === "plain-service" ? service : undefined;
      const descriptor = plain?.descriptor ?? service;
      if (descriptor?.kind !== "service" || Object(implementation) !== implementation) {
        throw new TypeError("router.service takes a service's descriptor and its implementation");
      }
      const name = descriptor.typeName;
      knownKeys(`The options of ${name}`, options, [
        "guarantee",
        "guarded",
        "methods",
        ...connectOptionNames,
      ]);
      const { guarantee, guarded, methods = {}, ...connect } = options as ServiceOptions;
      optionalType("guarded", guarded, "boolean");
      const shared = guarded === false ? unguarded : settings;
      knownKeys(`methods of ${name}`, methods, Object.keys(descriptor.method));
      for (const method of descriptor.methods) {
        const own = methods[method.localName] ?? {};
        knownKeys(`methods.${method.localName}`, own, methodOptionNames);
        const envelopes = plain?.envelopes[method.localName];
        const registration = { ...own, envelopes, serviceGuarantee: guarantee };
        add(method, handlerOf(implementation, method), registration, connect, shared);
      }
      return this;
    },
    rpc(method, implementation, options = {}) {
      const handler = handlerOf({ [method.localName]: implementation }, method);
      if (!handler) throw new TypeError("router.rpc takes a method's descriptor and a function");
      const known = [...methodOptionNames, ...connectOptionNames];
      knownKeys(`The options of ${fullName(method)}`, options, known);
      const { deduplicate, guarantee, validate, ...connect } = options;
      add(method, handler, { deduplicate, guarantee, validate }, connect, settings);
      return this;
    },
  };

  const registering: unknown = settings.routes(router);
  if (registering instanceof Promise) throw new TypeError("routes must not be async");
  for (const name of services.keys()) health.set(name, "SERVING");
  if (settings.health && !services.has(HealthService.typeName)) {
    // Probes carry no credentials, must pass under load, and would drown the traces.
    router.service(HealthService, health.implementation, { guarded: false });
  }

  let reflection: Promise<void> | undefined;
  return {
    routes,
    services,
    health,
    load(path) {
      if (!settings.reflection || !path.startsWith("/grpc.reflection.")) return undefined;
      reflection ??= import("../services/reflection.js").then(({ addReflection }) =>
        addReflection(router, services),
      );
      return reflection;
    },
  };
}
