import { randomUUID } from "node:crypto";
import { noEffect } from "@oncerpc/idempotency";
import { expect, test, vi } from "vitest";
import { latch, never } from "../faults.js";
import { allStores, onStores } from "../stores.js";

const unavailable = { reason: "STORE_UNAVAILABLE" };
const reject = () => Promise.reject(new Error("connection refused"));

/** Fails one operation, before or after the store has done it. */
function failOnce(faults, operation, when) {
  faults[operation] = async (real) => {
    faults[operation] = undefined;
    if (when === "after") await real();
    throw new Error("connection reset");
  };
}

onStores(allStores, ({ engine }) => {
  test("a store that rejects, then stalls, then comes back", async () => {
    const [a, key, handler] = [await engine({ storeTimeoutMs: 300 }), randomUUID(), vi.fn(() => 1)];
    for (const fault of [reject, never]) {
      a.faults.all = fault;
      await expect(a.run({ key }, handler)).rejects.toMatchObject(unavailable);
    }
    expect(handler).not.toHaveBeenCalled();
    expect(a.events).toContain("storeError");
    a.faults.all = undefined;
    // Retried as a client would, since a busy machine can also miss the short timeout.
    await vi.waitFor(() => a.run({ key }, handler), 20_000);
    expect(handler).toHaveBeenCalledTimes(1);
  });

  test.each(["at-most-once", "at-least-once"])(
    "%s: a claim whose reply is lost leaves no key stuck, here or on another replica",
    async (guarantee) => {
      const [a, b] = [await engine(), await engine()];
      for (const retrier of [a, b]) {
        const [request, handler] = [{ key: randomUUID(), guarantee }, vi.fn(() => 1)];
        failOnce(a.faults, "claim", "after");
        await expect(a.run(request, handler)).rejects.toMatchObject(unavailable);
        expect(await retrier.run(request, handler)).toEqual({ value: 1, replayed: false });
        expect(handler).toHaveBeenCalledTimes(1);
      }
    },
  );

  test("a claim that lands long after its timeout is undone", async () => {
    const [a, b, key] = [await engine({ storeTimeoutMs: 100 }), await engine(), randomUUID()];
    const [held, landed] = [latch(), latch()];
    a.faults.claim = (real) => held.opened.then(real).finally(landed.open);
    await expect(a.run({ key }, () => "never")).rejects.toMatchObject(unavailable);
    await a.drain();
    held.open();
    await landed.opened;
    expect(await b.run({ key }, () => 1)).toEqual({ value: 1, replayed: false });
  });

  test.each(["before", "after"])(
    "a completion that fails %s it lands is repeated",
    async (when) => {
      const [a, b] = [await engine(), await engine()];
      for (const retrier of [a, b]) {
        const [key, handler] = [randomUUID(), vi.fn(() => 1)];
        failOnce(a.faults, "complete", when);
        expect(await a.run({ key }, handler)).toEqual({ value: 1, replayed: false });
        expect(await retrier.run({ key }, handler)).toEqual({ value: 1, replayed: true });
        expect(handler).toHaveBeenCalledTimes(1);
      }
    },
  );

  test("a release that fails is repeated", async () => {
    const [a, b, key] = [await engine(), await engine(), randomUUID()];
    failOnce(a.faults, "release", "before");
    const decline = () => Promise.reject(noEffect(new Error("declined")));
    await expect(a.run({ key }, decline)).rejects.toThrow("declined");
    expect(await b.run({ key }, () => 1)).toEqual({ value: 1, replayed: false });
  });
});
