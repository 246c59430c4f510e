import { once } from "node:events";
import { Cluster, Redis } from "ioredis";
import { createClient, createClientPool, createCluster, RESP_TYPES } from "redis";

const ignore = () => {};
const host = "127.0.0.1";

async function ioredis(client) {
  await once(client.on("error", ignore), "ready");
  return { client, close: () => client.disconnect() };
}

async function nodeRedis(client) {
  await client.on("error", ignore).connect();
  return { client, close: () => client.destroy() };
}

/** Each connects to `{ port, url }`, and gives `{ client, close }`. */
export const standaloneClients = {
  ioredis: ({ url }) => ioredis(new Redis(url, { retryStrategy: () => 10 })),
  "node-redis": ({ url }) =>
    nodeRedis(createClient({ url, socket: { reconnectStrategy: () => 10 } })),
};

export const unusualClients = {
  "ioredis with RESP2, a key prefix, auto-pipelining and numbers as strings": ({ url }) =>
    ioredis(
      new Redis(url, {
        protocol: 2,
        keyPrefix: "app:",
        enableAutoPipelining: true,
        stringNumbers: true,
      }),
    ),
  "node-redis with RESP2 and replies as Buffers": ({ url }) =>
    nodeRedis(
      createClient({
        url,
        RESP: 2,
        commandOptions: { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } },
      }),
    ),
  "a node-redis pool": ({ url }) => nodeRedis(createClientPool({ url })),
};

export const clusterClients = {
  ioredis: ({ port }) => ioredis(new Cluster([{ host, port }])),
  "ioredis with auto-pipelining": ({ port }) =>
    ioredis(new Cluster([{ host, port }], { enableAutoPipelining: true })),
  "node-redis": ({ url }) => nodeRedis(createCluster({ rootNodes: [{ url }] })),
};
