import { hasRedis, startRedis } from "@oncerpc/harness/redis";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { expectSamples, writerOptions, writeSamples } from "../format-1.js";
import { engineOn, standaloneClients } from "./clients.js";
import samples from "./format-1.json" with { type: "json" };

describe.runIf(hasRedis())("record format 1 in Redis", () => {
  let server;
  beforeAll(async () => {
    server = await startRedis();
  });
  afterAll(() => server?.stop());

  test.each(Object.entries(standaloneClients))("the samples replay on %s", async (_, connect) => {
    for (const { key, value, expiresInMs } of samples) {
      await server.command("SET", key, value, "PX", `${expiresInMs}`);
    }
    await expectSamples((await engineOn(connect, server)).idempotency);
  });

  test("this release writes the same, so that older replicas can run beside it", async () => {
    await server.command("FLUSHALL");
    const { idempotency } = await engineOn(standaloneClients.ioredis, server, {}, writerOptions);
    await writeSamples(idempotency);
    const lessOwner = (value) => value.replace(/ \S+/, "");
    for (const { key, value } of samples) {
      expect(lessOwner(await server.command("GET", key))).toBe(lessOwner(value));
    }
  });
});
