import { Code } from "@connectrpc/connect";
import { createClient } from "@oncerpc/client";
import { hasGo } from "@oncerpc/harness/go";
import { startProxy } from "@oncerpc/harness/proxy";
import { createIdempotency, memoryStore } from "@oncerpc/idempotency";
import { withIdempotency } from "@oncerpc/idempotency/grpc";
import { Calculator } from "@oncerpc/proto/calculator";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { goServer } from "./call.ts";
import { cases } from "./cases.ts";
import { grpcJsServer, loadService, serveWithGrpcJs } from "./grpc-js-server.ts";
import { callWithOurClient } from "./our-client.ts";

for (const [name, start, available] of [
  ["grpc-js", grpcJsServer, true],
  ["grpc-go", goServer, hasGo()],
]) {
  describe.runIf(available)(`our client against a ${name} server`, () => {
    let address: string;
    beforeAll(async () => {
      const server = await start();
      address = server.address;
      return () => server.close();
    }, 600_000);

    test.each(cases)("$name", async ({ call, expected }) => {
      expect(await callWithOurClient(address, call)).toMatchObject(expected);
    });
  });
}

describe("our client against a grpc-js server with the engine in it", () => {
  async function setUp(incrementCounter) {
    const service = loadService("calculator/calculator.proto", "calculator.Calculator");
    const idempotency = createIdempotency({ store: memoryStore(), waitMs: 0 });
    const methods = { incrementCounter: { keyField: "requestId", duplicateField: "wasDuplicate" } };
    const server = await serveWithGrpcJs(
      service,
      withIdempotency(service, { incrementCounter }, { idempotency, scope: "shared", methods }),
    );
    const proxy = await startProxy(server);
    const client = createClient(Calculator, { address: proxy.url, retry: { maxAttempts: 20 } });
    onTestFinished(async () => {
      await client.close();
      await proxy.stop();
      server.close();
      await idempotency.close();
    });
    return { client, proxy };
  }

  test("a lost connection, then IN_PROGRESS, then a replay: one effect", async () => {
    const runs = [];
    const { client, proxy } = await setUp((_call, callback) => {
      runs.push(() => callback(null, { value: runs.length }));
      proxy.cut();
    });
    const replays = [];
    const onEvent = (event) => {
      if (event.type === "attemptFailed" && event.error.reason === "IN_PROGRESS") runs[0]();
      if (event.type === "success") replays.push(event.replayed);
    };
    const result = await client.incrementCounter({ increment: 1 }, { onEvent });
    expect(result).toMatchObject({ value: 1, wasDuplicate: true });
    expect([runs.length, replays]).toEqual([1, [true]]);
  });

  test("a replayed error and a refusal both end the retries", async () => {
    const { client } = await setUp((_call, callback) => callback({ code: 14, details: "busy" }));
    await expect(client.incrementCounter({ requestId: "k", increment: 1 })).rejects.toMatchObject({
      code: Code.Unavailable,
      rawMessage: "busy",
      replayed: true,
      attempts: 2,
    });
    await expect(client.incrementCounter({ requestId: "k", increment: 2 })).rejects.toMatchObject({
      code: Code.InvalidArgument,
      reason: "KEY_REUSED",
      attempts: 1,
    });
  });
});
