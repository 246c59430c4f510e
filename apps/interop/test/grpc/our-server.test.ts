import { Code, ConnectError } from "@connectrpc/connect";
import { hasGo } from "@oncerpc/harness/go";
import { startProxy } from "@oncerpc/harness/proxy";
import { hasPython } from "@oncerpc/harness/python";
import { createIdempotency, memoryStore, noEffect } from "@oncerpc/idempotency";
import { Calculator } from "@oncerpc/proto/calculator";
import { createServer } from "@oncerpc/server";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { TestService } from "../../src/gen/grpc/testing/test_pb.ts";
import { type Client, goClient, pythonClient } from "./call.ts";
import { cases } from "./cases.ts";
import { testService } from "./our-service.ts";

const serviceConfig = {
  methodConfig: [
    {
      name: [{ service: "calculator.Calculator" }],
      waitForReady: true,
      retryPolicy: {
        maxAttempts: 5,
        initialBackoff: "0.01s",
        maxBackoff: "0.1s",
        backoffMultiplier: 2,
        retryableStatusCodes: ["UNAVAILABLE"],
      },
    },
  ],
};

const increment = (request = { requestId: "k", increment: 1 }) => ({
  method: "calculator.Calculator/IncrementCounter",
  requests: [request],
  serviceConfig,
});

/** `attempts` has the grpc-previous-rpc-attempts of each increment that reaches the server. */
async function serve({ incrementCounter, onAttempt, ...options } = {}) {
  const attempts = [];
  const logged = [];
  const ignore = () => {};
  const log = (...entry) => logged.push(entry);
  const idempotency = createIdempotency({ store: memoryStore(), waitMs: 0 });
  const server = createServer({
    routes(router) {
      router.service(TestService, testService);
      router.service(Calculator, incrementCounter ? { incrementCounter } : {});
    },
    authenticate({ method, requestHeader }) {
      if (method !== Calculator.method.incrementCounter) return;
      attempts.push(Number(requestHeader.get("grpc-previous-rpc-attempts")));
      onAttempt?.(attempts.length);
    },
    logger: { error: log, warn: log, info: ignore, debug: ignore, isLevelEnabled: () => false },
    idempotency,
    onClose: () => idempotency.close(),
    ...options,
  });
  const { host, port } = new URL((await server.listen()).address);
  onTestFinished(() => server.close());
  return { server, address: host, port: Number(port), attempts, logged };
}

for (const [name, start, available] of [
  ["grpc-go", goClient, hasGo()],
  ["grpcio", pythonClient, hasPython()],
]) {
  describe.runIf(available)(`a ${name} client against our server`, () => {
    let client: Client;
    beforeAll(async () => {
      client = await start();
      return () => client.close();
    }, 600_000);

    test.each(cases)("$name", async ({ call, expected }) => {
      const { address, server, logged } = await serve();
      expect(await client.call(address, call)).toMatchObject(expected);
      await server.close();
      expect(logged).toEqual([]);
    });

    test("health answers Check and Watch for each service", async () => {
      const { address, server } = await serve();
      server.health.set("calculator.Calculator", "NOT_SERVING");
      const ask = (method, service, more?) =>
        client.call(address, {
          method: `grpc.health.v1.Health/${method}`,
          requests: [{ service }],
          ...more,
        });
      expect([
        await ask("Check", ""),
        await ask("Check", "calculator.Calculator"),
        await ask("Check", "no.Such"),
        await ask("Watch", "grpc.testing.TestService", { cancelAfter: 1 }),
        await ask("Watch", "no.Such", { cancelAfter: 1 }),
      ]).toMatchObject([
        { code: 0, responses: [{ status: "SERVING" }] },
        { code: 0, responses: [{ status: "NOT_SERVING" }] },
        { code: Code.NotFound },
        { code: Code.Canceled, responses: [{ status: "SERVING" }] },
        { code: Code.Canceled, responses: [{ status: "SERVICE_UNKNOWN" }] },
      ]);
    });

    // Neither peer has Calculator's schema, so every increment below rests on reflection too.
    test.each(["v1", "v1alpha"])(
      "reflection %s lists services and misses politely",
      async (version) => {
        const { address } = await serve();
        const { code, responses } = await client.call(address, {
          method: `grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`,
          requests: [{ fileContainingSymbol: "no.Such" }, { listServices: "*" }],
          takeTurns: true,
        });
        expect([code, responses[0].errorResponse.errorCode]).toEqual([0, Code.NotFound]);
        expect(responses[1].listServicesResponse.service.map(({ name }) => name)).toEqual(
          expect.arrayContaining(["calculator.Calculator", "grpc.health.v1.Health"]),
        );
      },
    );

    // Interceptors move unary calls off the direct path, and retries must fire on both.
    describe.each([
      ["the direct path", {}],
      ["a server with interceptors", { interceptors: [(next) => next] }],
    ])("its own retry policy, on %s", (_path, options) => {
      test("retries a lost connection, heeds IN_PROGRESS, and gets a replay", async () => {
        const runs = [];
        const { port, attempts } = await serve({
          ...options,
          incrementCounter: () =>
            new Promise((resolve) => {
              runs.push(() => resolve({ value: runs.length }));
              proxy.cut();
            }),
          onAttempt: (count) => count === 3 && runs[0](),
        });
        const proxy = await startProxy({ port });
        onTestFinished(() => proxy.stop());
        expect(await client.call(`127.0.0.1:${proxy.port}`, increment())).toMatchObject({
          code: 0,
          responses: [{ value: 1, wasDuplicate: true }],
          headers: { "idempotent-replayed": "true" },
        });
        expect(runs).toHaveLength(1);
        expect(attempts.length).toBeGreaterThanOrEqual(3);
      });

      test("retries a failure that had no effect, under a key in a header", async () => {
        const { address, attempts } = await serve({
          ...options,
          incrementCounter() {
            if (attempts.length < 3) throw noEffect(new ConnectError("busy", Code.Unavailable));
            return { value: attempts.length };
          },
        });
        const call = { ...increment({ increment: 1 }), metadata: { "idempotency-key": "k" } };
        expect((await client.call(address, call)).responses).toEqual([{ value: 3 }]);
        expect(attempts).toEqual([0, 1, 2]);
        expect((await client.call(address, call)).responses).toEqual([
          { value: 3, wasDuplicate: true },
        ]);
      });

      test("stops at a replayed error, and can read a refusal's reason", async () => {
        let runs = 0;
        const { address, attempts } = await serve({
          ...options,
          incrementCounter() {
            throw new ConnectError(`run ${++runs}`, Code.Unavailable);
          },
        });
        expect(await client.call(address, increment())).toMatchObject({
          code: Code.Unavailable,
          message: "run 1",
          trailers: { "idempotent-replayed": "true" },
        });
        expect(attempts).toEqual([0, 1]);
        expect(
          await client.call(address, increment({ requestId: "k", increment: 2 })),
        ).toMatchObject({
          code: Code.InvalidArgument,
          reason: "oncerpc/KEY_REUSED",
        });
      });
    });
  });
}
