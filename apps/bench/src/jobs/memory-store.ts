import { randomUUID } from "node:crypto";
import { createIdempotency, memoryStore } from "@oncerpc/idempotency";
import { check } from "../sample.js";
import { run as drive, setCall } from "./meter.js";
import { heapBytes } from "./usage.js";

const operation = "calculator.Calculator/IncrementCounter";

/**
 * First calls to a store that is full at `keys` records, so that each evicts one.
 * Gives a record's bytes beyond its result.
 */
export async function whenFull(keys: number) {
  const before = heapBytes();
  const store = memoryStore({ maxEntries: keys, maxBytes: 2 ** 32, minRetentionMs: 0 });
  const { run } = createIdempotency({ store });
  async function call(n: number) {
    const request = { key: randomUUID(), operation, payload: { n } };
    const { value, replayed } = await run(request, async () => ({ sum: n % 10 }));
    check(!replayed && value.sum === n % 10, "a first call");
  }
  setCall(call);
  await drive({ calls: keys });
  return (heapBytes() - before) / keys - JSON.stringify({ sum: 0 }).length;
}
