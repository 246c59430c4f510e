import { createIdempotency, memoryStore } from "@oncerpc/idempotency";
import { Calculator } from "@oncerpc/proto/calculator";
import { EchoService } from "@oncerpc/proto/echo";
import { createServer } from "@oncerpc/server";
import { onTestFinished } from "vitest";

/** An oncerpc server with a memory store, until the test ends. */
export async function realServer(handlers, options = {}) {
  const idempotency = createIdempotency({ store: memoryStore() });
  const server = createServer({
    routes: (router) => router.service(Calculator, handlers).service(EchoService, handlers),
    idempotency,
    graceMs: 0,
    logger: { debug() {}, info() {}, warn() {}, error: console.error },
    onClose: () => idempotency.close({ graceMs: 0 }),
    ...options,
  });
  onTestFinished(() => server.close());
  return { address: (await server.listen()).address, close: () => server.close() };
}
