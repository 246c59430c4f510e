import { createIdempotency, isReplayed, memoryStore } from "@oncerpc/idempotency";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";

function engine(options) {
  const idempotency = createIdempotency({ store: memoryStore(), ...options });
  onTestFinished(() => idempotency.close());
  return idempotency;
}

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.double().filter((n) => !Object.is(n, -0)),
      fc.string({ unit: "binary" }),
    ),
    fc.oneof(fc.bigInt(), fc.boolean(), fc.date(), fc.uint8Array(), fc.constantFrom(null, "date")),
    fc.array(fc.option(tie("data"), { nil: undefined }), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom("$", "v", "a", "__proto__", "toJSON", "\ud800"), tie("data"), {
      noNullPrototype: true,
    }),
    fc.array(fc.tuple(fc.string(), tie("data")), { maxLength: 3 }).map((pairs) => new Map(pairs)),
    fc.array(fc.integer()).map((items) => new Set(items)),
  ),
}));

test("any data comes back equal, to the first caller and to a replay", async () => {
  const { run } = engine();
  let keys = 0;
  await fc.assert(
    fc.asyncProperty(data, async (value) => {
      const request = { key: `${keys++}`, payload: value };
      expect(await run(request, () => value)).toEqual({ value, replayed: false });
      expect(await run(request, () => "again")).toEqual({ value, replayed: true });
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("payloads that only look alike do not match", async () => {
  const { run } = engine();
  const pairs = [
    [1, "1"],
    [1n, 1],
    [Number.NaN, null],
    [[], {}],
    [{ a: null }, {}],
    [new Date(0), { $: "date", v: 0 }],
    [Uint8Array.of(1), [1]],
    [new Map([["a", 1]]), { a: 1 }],
    [{ a: "1", b: "2" }, { a: '1","b":"2' }],
  ];
  for (const [n, [first, second]] of pairs.entries()) {
    await run({ key: `${n}`, payload: first }, () => n);
    const other = run({ key: `${n}`, payload: second }, () => n);
    await expect(other).rejects.toMatchObject({ reason: "KEY_REUSED" });
  }
});

test("nobody can alter what another caller gets", async () => {
  const { run } = engine();
  const original = { list: [1], bytes: Buffer.from("ab") };
  for (let n = 0; n < 3; n++) {
    const { value } = await run({ key: "k" }, () => original);
    expect(value).toEqual({ list: [1], bytes: Buffer.from("ab") });
    for (const { list, bytes } of [value, original]) {
      list.push(2);
      bytes.fill(0);
    }
  }
});

test("a payload that is not data is refused before anything runs", async () => {
  const { run } = engine();
  const circular = {};
  circular.self = circular;
  class Hidden {
    #amount = 1;
    get amount() {
      return this.#amount;
    }
  }
  const send = (payload) => run({ key: "k", payload }, () => 1);
  await expect(send(circular)).rejects.toThrow(/circular/);
  await expect(send({ callback() {} })).rejects.toThrow(/function is not data/);
  await expect(send(new URLSearchParams("a=1"))).rejects.toThrow(/URLSearchParams/);
  await expect(send(new Hidden())).rejects.toThrow(/Hidden/);
  expect((await send(1)).replayed).toBe(false);
});

test("a replayed error keeps its class, fields and details, and no other object", async () => {
  class Declined extends Error {
    name = "DeclinedError";
    status = 402;
    details = { retryAt: new Date(5) };
    request = { authorization: "secret" };
  }
  const { run } = engine({ errorClasses: [Declined] });
  const send = (key, thrown) => run({ key }, () => Promise.reject(thrown)).catch((error) => error);
  expect(isReplayed(await send("a", new Declined("no funds")))).toBe(false);
  const replay = await send("a");
  expect(replay).toBeInstanceOf(Declined);
  expect(isReplayed(replay)).toBe(true);
  expect({ ...replay, message: replay.message }).toEqual({
    name: "DeclinedError",
    message: "no funds",
    status: 402,
    details: { retryAt: new Date(5) },
  });
  await send("b", "just text");
  expect(await send("b")).toBe("just text");
});
