export type { RedisClient } from "./connection.js";
export type { RedisStoreEvent } from "./eviction.js";
export { type RedisStoreOptions, redisStore } from "./store.js";
