// format-1.sqlite holds the records of writeSamples, and of one call to each adapter below. It
// stands for users' files, so it never changes.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { scratchFolder } from "@oncerpc/harness/scratch";
import { createIdempotency } from "@oncerpc/idempotency";
import * as forGrpc from "@oncerpc/idempotency/grpc";
import * as forNode from "@oncerpc/idempotency/node";
import { sqliteStore } from "@oncerpc/idempotency/sqlite";
import { expect, onTestFinished, test, vi } from "vitest";
import { expectSamples } from "../format-1.js";
import { listen } from "../http/support.ts";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const { Bank } = grpc.loadPackageDefinition(loadSync(here("../grpc/bank.proto"))).bank;
const scope = () => "tenant-3";

function openCopy() {
  const folder = scratchFolder();
  const path = join(folder.path, "copy.db");
  copyFileSync(here("format-1.sqlite"), path);
  const idempotency = createIdempotency({ store: sqliteStore({ path }), storeTimeoutMs: 20_000 });
  onTestFinished(() => idempotency.close({ graceMs: 0 }).then(folder.remove));
  return idempotency;
}

async function callHttp(idempotency, handler) {
  const { post } = await listen(forNode.withIdempotency(handler, { idempotency, scope }));
  return [
    await post({ key: "json", path: "/charges?live=1", body: '{"b": [1.50, "é"], "a": null}' }),
    await post({ key: "bytes", type: "application/octet-stream", body: Buffer.of(0, 255) }),
  ];
}

async function callGrpc(idempotency, charge) {
  const methods = { charge: { keyField: "requestId", duplicateField: "wasDuplicate" } };
  const server = new grpc.Server();
  const options = { idempotency, scope, methods };
  server.addService(Bank.service, forGrpc.withIdempotency(Bank.service, { charge }, options));
  const bind = promisify(server.bindAsync.bind(server));
  const port = await bind("127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  const client = new Bank(`127.0.0.1:${port}`, grpc.credentials.createInsecure());
  onTestFinished(() => server.forceShutdown(client.close()));
  const call = promisify(client.charge.bind(client));
  return [
    await call({ requestId: "paid", amount: 10, tags: { b: "2", a: "1" } }),
    await call({ requestId: "declined", amount: 11 }).catch((error) => error),
  ];
}

test("the engine's samples replay", () => expectSamples(openCopy()));

test("the HTTP adapters' samples replay", async () => {
  const handler = vi.fn((_request, response) => response.end());
  const [json, bytes] = await callHttp(openCopy(), handler);
  expect(handler).not.toHaveBeenCalled();
  expect(json).toMatchObject({ status: 201, text: '{"id":"ch_1"}', replayed: true });
  expect(json.headers).toMatchObject({ "content-type": "application/json", link: "</a>, </b>" });
  expect(bytes).toMatchObject({ status: 402, bytes: Buffer.of(255, 0), replayed: true });
});

test("the grpc-js adapter's samples replay", async () => {
  const handler = vi.fn((_call, callback) => callback(null, {}));
  const [paid, declined] = await callGrpc(openCopy(), handler);
  expect(handler).not.toHaveBeenCalled();
  expect([`${paid.id}`, paid.wasDuplicate]).toEqual(["7", true]);
  expect(declined).toMatchObject({ code: grpc.status.FAILED_PRECONDITION, details: "Declined" });
  expect(declined.metadata.getMap()).toMatchObject({
    "why-bin": Buffer.of(0, 255),
    "idempotent-replayed": "true",
  });
});
