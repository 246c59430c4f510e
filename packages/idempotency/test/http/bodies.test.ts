import { randomBytes } from "node:crypto";
import { Agent } from "node:http";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { withIdempotency } from "@oncerpc/idempotency/fetch";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { frameworks } from "./frameworks.ts";
import { service } from "./service.ts";
import { engine, start } from "./support.ts";

const form = (body) => ({ type: "application/x-www-form-urlencoded", body });
const raw = (body, type = "application/octet-stream") => ({ type, body });
const coded = (coding, body) => ({ body, headers: { "content-encoding": coding } });
const multipart = (boundary, file) => ({
  type: `multipart/form-data; boundary=${boundary}`,
  body: `--${boundary}\r\nContent-Disposition: form-data; name="f"\r\n\r\n${file}\r\n--${boundary}--\r\n`,
});
const nested = (inner) => `${"[".repeat(500)}${inner}${"]".repeat(500)}`;

/** What it sends first, what must replay that, and what must not. */
const cases = [
  [
    "JSON",
    '{"a":[1,2],"b":"é"}',
    '\ufeff{ "b": "\\u00e9",\r\n"a": [1.0, 2e0] }',
    '{"a":[2,1],"b":"é"}',
  ],
  [
    "JSON past 2^53",
    '{"a":9007199254740993,"b":1}',
    '{"b":1,"a":9.007199254740993e15}',
    '{"a":9007199254740992,"b":1}',
  ],
  ["long decimals", "[0.10000000000000000001]", "[ 0.100000000000000000010 ]", "[0.1]"],
  ["huge exponents", "[1e400]", "[10e399]", "[1e401]"],
  ["a number and its text", "[1e400,1]", "[1e400, 1]", '[1e400,"n1e0"]'],
  ["__proto__", '{"__proto__":1}', '{ "__proto__": 1 }', '{"__proto__":2}'],
  ["broken JSON", "{a", "{a", "{b"],
  ["deep JSON", nested(1), nested(1), nested(2)],
  [
    "JSON in Latin-1",
    ...['"é"', '"é"', '"è"'].map((text) => raw(Buffer.from(text, "latin1"), "application/json")),
  ],
  ["a +json type", raw('{"a":1}', "application/merge-patch+json"), '{ "a": 1 }', raw('{"a":1}')],
  ["a form", form("a=1&a=2&b=x+y"), form("b=x%20y&a=1&a=2"), form("a=2&a=1&b=x+y")],
  ["a form in Latin-1", form("a=%E9"), form("a=%e9"), form("a=%E8")],
  ["a query", { path: "/c?a=1&b=2" }, { path: "/c?b=2&a=%31" }, { path: "/c?a=1&b=3" }],
  ["multipart", multipart("one", "x"), multipart("other", "x"), multipart("one", "y")],
  ["bytes", raw(Buffer.of(255)), raw([Buffer.of(255)]), raw(Buffer.of(254))],
  ["no body", "", [], "null"],
  [
    "compression",
    coded("gzip", gzipSync("[1]")),
    coded("br", brotliCompressSync("[ 1 ]")),
    coded("gzip", gzipSync("[2]")),
  ],
];

describe.each(frameworks)("%s", (_name, mount) => {
  test.each(cases)("compares %s", async (_what, ...bodies) => {
    const { post } = await service(mount);
    const send = (body) => post(typeof body === "string" || Array.isArray(body) ? { body } : body);
    expect(await send(bodies[0])).toMatchObject({ status: 201, replayed: false });
    expect(await send(bodies[1])).toMatchObject({ status: 201, replayed: true });
    expect((await send(bodies[2])).status).toBe(422);
  });

  test("the handler reads the whole body, large or empty, on a connection that lives on", async () => {
    const { post, runs, server } = await service(mount);
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    let connections = 0;
    server.on("connection", () => connections++);
    const bytes = randomBytes(1 << 20);
    for (const body of [bytes, [bytes.subarray(0, 9), bytes.subarray(9)], []]) {
      const request = { ...raw(body), key: `k${runs.length}`, agent };
      expect((await post(request)).status).toBe(201);
      expect((await post(request)).replayed).toBe(true);
    }
    expect(runs.map(({ body }) => bytes.equals(body))).toEqual([true, true, false]);
    expect(connections).toBe(1);
  });

  test("a body past the limit is refused, unfinished or compressed", async () => {
    const { post, runs } = await service(mount, { maxRequestBytes: 1000 });
    for (const request of [
      raw("x".repeat(1001)),
      { body: ["x".repeat(600), "x".repeat(600)], unfinished: true },
      coded("gzip", gzipSync("x".repeat(100_000))),
    ]) {
      expect((await post(request)).json()).toMatchObject({
        status: 413,
        detail: expect.stringContaining("1000 bytes"),
      });
    }
    expect(runs).toHaveLength(0);
    expect((await post(raw("x".repeat(1000)))).status).toBe(201);
  });

  test("an upload that is cut short leaves its key free", async () => {
    const { port, post, server, nextClose } = await service(mount);
    const closed = nextClose();
    const cut = start(port, { body: ['{"amo'], unfinished: true });
    server.once("request", () => setImmediate(cut.hangUp));
    await closed;
    expect(await post()).toMatchObject({ text: "run 1", replayed: false });
  });
});

test("JSON bodies match exactly when their values do", async () => {
  const { idempotency } = engine();
  const handler = withIdempotency(() => new Response(), { idempotency, scope: "shared" });
  let key = 0;
  const send = async (body) => {
    const headers = { "idempotency-key": `${key}`, "content-type": "application/json" };
    return (await handler(new Request("http://localhost/", { method: "POST", headers, body })))
      .status;
  };
  const property = fc.asyncProperty(fc.jsonValue(), fc.bigInt(), async (value, big) => {
    key++;
    await send(`{"v":${JSON.stringify(value)},"n":${big}}`);
    const spaced = JSON.stringify(value, null, "\t");
    expect(await send(`{"n": ${big}.0, "v": ${spaced}}`)).toBe(200);
    expect(await send(`{"n": ${big + 1n}, "v": ${spaced}}`)).toBe(422);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
