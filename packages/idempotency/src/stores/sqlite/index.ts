export type { SqliteDatabase, SqliteStatement } from "./database.js";
export { type SqliteStore, sqliteStore } from "./store.js";
