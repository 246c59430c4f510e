import type { PluginSet } from "../mode.js";
import { bind, type Handlers } from "./responder.js";
import { createServer } from "./server.js";
import { contractOf, type NetRpcImplementation, type NetRpcService } from "./service.js";

export interface NetRpcRouter {
  /** Offers a service under a name. Give a function to make a new instance for each dispense. */
  plugin<Service extends NetRpcService>(
    name: string,
    service: Service,
    implementation:
      | NetRpcImplementation<Service>
      | (() => NetRpcImplementation<Service> | Promise<NetRpcImplementation<Service>>),
  ): NetRpcRouter;
}

/** A value for `servePlugin`'s `versions`, which serves that version over net/rpc. */
export function netRpcPlugins(routes: (router: NetRpcRouter) => unknown): PluginSet {
  if (typeof routes !== "function") throw new TypeError("routes must be a function");
  return {
    protocol: "netrpc",
    async serve(context) {
      const plugins = new Map<string, () => Promise<Handlers>>();
      const router: NetRpcRouter = {
        plugin(name, service, implementation) {
          if (typeof name !== "string") throw new TypeError("name must be a string");
          if (plugins.has(name)) throw new TypeError(`Two plugins are named "${name}"`);
          const contract = contractOf(service);
          if (typeof implementation === "function") {
            plugins.set(name, async () => bind(contract, await implementation()));
          } else {
            const handlers = bind(contract, implementation);
            plugins.set(name, async () => handlers);
          }
          return router;
        },
      };
      await routes(router);
      return createServer(plugins, context);
    },
  };
}
