export type { PostgresClient, PostgresPool } from "./pool.js";
export { postgresSetupSql } from "./schema.js";
export { type PostgresStoreOptions, postgresStore } from "./store.js";
