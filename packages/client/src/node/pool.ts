import type { Address } from "../transport/address.js";
import { type TransportOptions, wireSettingsOf } from "../transport/options.js";
import { type Connection, createPool, type Pool } from "../transport/pool.js";
import { createDialer } from "./dialer.js";
import { connectGrpc } from "./grpc/channel.js";
import { nodeSettingsOf } from "./settings.js";

/** Chooses how to connect in Node. Connect's transports are slow to load, so they wait for use. */
export function nodePool(options: TransportOptions): Pool {
  const { fetch } = options;
  if (fetch !== undefined) {
    const settings = wireSettingsOf(options, true);
    return createPool(settings, {
      async connect(address) {
        const { fetchConnection } = await import("../transport/fetch.js");
        return fetchConnection(address, settings, fetch);
      },
      close: async () => {},
    });
  }
  const settings = nodeSettingsOf(options);
  const dialer = createDialer(settings);

  async function connect(address: Address): Promise<Connection> {
    // grpc-js can only open sockets itself.
    if (settings.protocol === "grpc" && !settings.createConnection) {
      return dialer.dial(address, (dial) => connectGrpc(address, settings, dial));
    }
    if (settings.httpVersion === "1.1") {
      const { connectHttp1 } = await import("./http/http1.js");
      return connectHttp1(address, settings, dialer);
    }
    const { connectHttp2 } = await import("./http/http2.js");
    return dialer.dial(address, (dial) => connectHttp2(address, settings, dial));
  }

  return createPool(settings, { connect, close: dialer.close });
}
