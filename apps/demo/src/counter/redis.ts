import { createIdempotency, IdempotencyError, noEffect } from "@oncerpc/idempotency";
import { redisStore } from "@oncerpc/idempotency/redis";
import { Redis } from "ioredis";
import {
  type Counter,
  type CounterOptions,
  connectTimeoutMs,
  maxValue,
  minValue,
  outOfRange,
  unavailable,
} from "./counter.js";

const addScript = `
  local value = (redis.call('GET', KEYS[1]) or 0) + ARGV[1]
  if value < ${minValue} or value > ${maxValue} then return nil end
  if KEYS[2] then redis.call('RPUSH', KEYS[2], ARGV[2]) end
  return redis.call('INCRBY', KEYS[1], ARGV[1])`;

export async function redisCounter(url: string, options: CounterOptions): Promise<Counter> {
  const { engine, scratch, warn } = options;
  const counter = `${scratch ?? "oncerpc-demo"}:counter`;
  const journal = `${scratch}:journal`;
  const keys = scratch ? [counter, journal] : [counter];

  const client = await connect(url);
  const prefix = scratch && `${scratch}:records:`;
  const store = redisStore({ client, prefix, onEvent: ({ message }) => warn(message) });
  const idempotency = createIdempotency({ ...engine, store });

  async function write<T>(send: () => Promise<T>): Promise<T> {
    // Only a command that was never sent is sure to have changed nothing.
    if (client.status !== "ready") throw noEffect(unavailable());
    try {
      return await send();
    } catch (cause) {
      throw new IdempotencyError("OUTCOME_UNKNOWN", { cause });
    }
  }

  async function erase(): Promise<void> {
    for await (const found of client.scanStream({ match: `${scratch}:*`, count: 1000 })) {
      if (found.length > 0) await client.unlink(found as string[]);
    }
  }

  return {
    idempotency,
    guarantee: "at-most-once",
    read: async () => Number(await client.get(counter)),
    async add(amount, key) {
      const value = await write(() => client.eval(addScript, keys.length, ...keys, amount, key));
      if (value === null) throw outOfRange();
      return { value: Number(value) };
    },
    async reset() {
      await write(() => client.set(counter, 0));
      return { value: 0 };
    },
    scratch: scratch ? { journal: () => client.lrange(journal, 0, -1), erase } : undefined,
    async close() {
      await idempotency.close({ graceMs: 0 });
      client.disconnect();
    },
  };
}

async function connect(url: string): Promise<Redis> {
  const client = new Redis(url, {
    // By default ioredis sends a command again when its reply is lost, which would count twice.
    autoResendUnfulfilledCommands: false,
    // Commands fail when the connection does, and are never kept for a later one.
    maxRetriesPerRequest: 0,
    enableOfflineQueue: false,
    connectTimeout: connectTimeoutMs,
    socketTimeout: connectTimeoutMs,
    retryStrategy: (tries) => Math.min(tries * 50, 1000),
    lazyConnect: true,
  });
  // `connect` only says that the connection closed, and passes over a database that does not exist.
  const failed = new Promise<never>((_, reject) => client.on("error", reject));
  try {
    await Promise.race([failed, client.connect()]);
    return client;
  } catch (error) {
    client.disconnect();
    throw error;
  }
}
