import { oneLine } from "../command-line/errors.js";
import type { Counter, CounterOptions } from "./counter.js";
import type { StoreLocation } from "./location.js";

/** Loads only the driver that it needs, and fails now if the store cannot be used. */
export async function openCounter(store: StoreLocation, options: CounterOptions): Promise<Counter> {
  if (store.kind === "memory") return (await import("./memory.js")).memoryCounter(options);
  if (store.kind === "sqlite")
    return (await import("./sqlite.js")).sqliteCounter(store.path, options);
  try {
    return store.kind === "redis"
      ? await (await import("./redis.js")).redisCounter(store.url, options)
      : await (await import("./postgres.js")).postgresCounter(store.url, options);
  } catch (error) {
    throw new Error(`Cannot use the store at ${store.label}: ${oneLine(error)}`);
  }
}
