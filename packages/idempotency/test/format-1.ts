// The calls behind the samples of record format 1. The samples stand for records in users' stores,
// so they never change: if a test fails on them, the code has broken those records.
import { isReplayed } from "@oncerpc/idempotency";
import { expect, vi } from "vitest";

const charge = {
  key: "charged",
  scope: "tenant-3",
  operation: "charge",
  payload: { amount: 10, currency: "EUR" },
};
const receipt = {
  id: "ch_1",
  note: 'café 😀 "quoted"\n\\',
  cents: 10n ** 20n,
  at: new Date(1e12),
  bytes: new Uint8Array([0, 255]),
  tags: new Map([["a", new Set([1])]]),
};
const longKey = { key: "k".repeat(255), scope: "s".repeat(300) };
const takenOver = { key: "taken over", guarantee: "at-least-once" };

/** Settings under which records last for centuries, and an abandoned run lapses at once. */
export const writerOptions = { ttlMs: 1e13, leaseMs: 20, maxRunMs: 20 };

/** Makes the records that the samples hold. */
export async function writeSamples({ run, lookup }) {
  await run(charge, () => receipt);
  await run(longKey, () => "long");
  const declined = Object.assign(new RangeError("Declined"), { code: "card" });
  await run({ key: "declined" }, () => Promise.reject(declined)).catch(() => {});
  await run({ key: "not data" }, () => Symbol());
  for (const request of [{ key: "abandoned" }, takenOver]) {
    void run(request, () => new Promise(() => {}));
    while ((await lookup(request))?.state !== "unknown") await new Promise(setImmediate);
  }
  await run(takenOver, () => "second");
}

/** Checks an engine whose store holds the samples. */
export async function expectSamples({ run, lookup, settle }) {
  const handler = vi.fn();
  const refusal = (request) => run(request, handler).catch((error) => error);
  expect(await run(charge, handler)).toStrictEqual({ value: receipt, replayed: true });
  expect(await run(longKey, handler)).toEqual({ value: "long", replayed: true });
  expect(await lookup(takenOver)).toEqual({ state: "returned", attempt: 2, value: "second" });

  const declined = await refusal({ key: "declined" });
  expect(declined).toBeInstanceOf(RangeError);
  expect([declined.message, declined.code, isReplayed(declined)]).toEqual([
    "Declined",
    "card",
    true,
  ]);
  expect((await refusal({ ...charge, payload: { amount: 11 } })).reason).toBe("KEY_REUSED");
  expect((await refusal({ key: "not data" })).reason).toBe("RESULT_UNAVAILABLE");
  expect((await refusal({ key: "abandoned" })).reason).toBe("OUTCOME_UNKNOWN");

  expect(await settle({ key: "abandoned" }, { value: "found" })).toBe(true);
  expect(await run({ key: "abandoned" }, handler)).toEqual({ value: "found", replayed: true });
  expect(handler).not.toHaveBeenCalled();
}
