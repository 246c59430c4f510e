// The entry for the "browser" export condition. It has the exports and the types of index.ts.
import { clientOf } from "./client.js";
import type * as node from "./index.js";
import { fetchConnection } from "./transport/fetch.js";
import { type TransportOptions, wireSettingsOf } from "./transport/options.js";
import { createPool, type Pool } from "./transport/pool.js";
import { bareTransport } from "./with-retries.js";

export { CallError } from "./call-error.js";
export { withRetries } from "./with-retries.js";

export const createClient: typeof node.createClient = (service, options) =>
  clientOf(service, options, browserPool);

export const createTransport: typeof node.createTransport = (options) =>
  bareTransport(options, browserPool);

function browserPool(options: TransportOptions): Pool {
  const settings = wireSettingsOf(options, true);
  const { fetch } = options;
  return createPool(settings, {
    connect: async (address) => fetchConnection(address, settings, fetch),
    close: async () => {},
  });
}
