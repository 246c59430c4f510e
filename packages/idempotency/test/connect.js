// Plain JavaScript, as child processes load it too.

/** A store by URL, with `query` for those that speak SQL. */
export async function connect(url) {
  if (url.startsWith("sqlite:")) {
    const { sqliteStore } = await import("@oncerpc/idempotency/sqlite");
    const store = sqliteStore({ path: url.slice("sqlite:".length) });
    const query = (sql, tx = store.database) => tx.prepare(sql).all();
    return { store, query, disconnect: () => store.close() };
  }
  if (url.startsWith("redis:")) {
    const { redisStore } = await import("@oncerpc/idempotency/redis");
    const { Redis } = await import("ioredis");
    const client = new Redis(url);
    return { store: redisStore({ client }), disconnect: () => client.disconnect() };
  }
  const { postgresStore } = await import("@oncerpc/idempotency/postgres");
  const { Pool } = await import("pg");
  const pool = new Pool({ connectionString: url, max: 4 }).on("error", () => {});
  const query = async (sql, tx = pool) => (await tx.query(sql)).rows;
  return { store: postgresStore({ pool }), query, disconnect: () => pool.end() };
}
