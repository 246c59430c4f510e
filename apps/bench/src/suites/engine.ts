import { hasPostgres, startPostgres } from "@oncerpc/harness/postgres";
import { hasRedis, startRedis } from "@oncerpc/harness/redis";
import type { EngineName } from "../jobs/engines.js";
import { figure, latency, median, ratioOf, report } from "../report.js";
import { alone, interleave, type Suite } from "../rounds.js";
import { onCore } from "../workers.js";

export const memory: Suite = async (plan) => {
  const measure = (name: EngineName) =>
    alone((worker) => worker.jobs("engines").firstCalls(name, ""));
  // Counts and not times, so that both end with as many records in memory.
  const limits = { warmUp: { calls: 75_000 }, turn: { calls: 30_000 } };
  const samples = await interleave(
    plan,
    {
      oncerpc: measure("memory"),
      "@node-idempotency/core": measure("nodeIdempotencyMemory"),
    },
    limits,
  );
  return report(samples, [ratioOf("oncerpc", "@node-idempotency/core", 3)], latency);
};

export const scale: Suite = async (plan) => {
  const sizes: number[] = [];
  const measure = (keys: number) =>
    alone(async (worker) => {
      const bytes = await worker.jobs("memory-store").whenFull(keys);
      if (keys === 1e6) sizes.push(bytes);
    });
  const samples = await interleave(plan, {
    "100,000 keys": measure(1e5),
    "1,000,000 keys": measure(1e6),
  });
  const bytes = median(sizes);
  const size = `A record takes ${figure(bytes)} bytes beyond its result (at most 400: ${bytes <= 400 ? "met" : "MISSED"}).`;
  return `${report(samples, [ratioOf("1,000,000 keys", "100,000 keys", 0.7)], latency)}\n${size}\n`;
};

const onRedis =
  (job: "firstCalls" | "replays", atLeast: number): Suite =>
  async (plan) => {
    if (!hasRedis()) return "Skipped.\n";
    const redis = await startRedis({ commandPrefix: onCore(1) });
    await using _ = { [Symbol.asyncDispose]: redis.stop };
    const measure = (name: EngineName) =>
      alone((worker) => worker.jobs("engines")[job](name, redis.url));
    const samples = await interleave(plan, {
      "oncerpc, ioredis": measure("ioredis"),
      "oncerpc, node-redis": measure("nodeRedis"),
      "@node-idempotency/core": measure("nodeIdempotencyRedis"),
      Powertools: measure("powertools"),
    });
    return report(
      samples,
      ["oncerpc, ioredis", "oncerpc, node-redis"].map((ours) => ({
        work: `${ours} ÷ the faster peer`,
        ratio: (rateOf) =>
          rateOf(ours) / Math.max(rateOf("@node-idempotency/core"), rateOf("Powertools")),
        atLeast,
      })),
    );
  };

export const redis = onRedis("firstCalls", 1.3);
export const redisReplays = onRedis("replays", 1.5);

export const postgres: Suite = async (plan) => {
  if (!hasPostgres()) return "Skipped.\n";
  const server = await startPostgres({ commandPrefix: onCore(1) });
  await using _ = { [Symbol.asyncDispose]: server.stop };
  const measure = (exactlyOnce: boolean) =>
    alone((worker) => worker.jobs("postgres").deposits(server.url, exactlyOnce));
  const samples = await interleave(plan, {
    "exactly-once": measure(true),
    "no record": measure(false),
  });
  return report(samples, [ratioOf("exactly-once", "no record", 0.5)]);
};
