import { createIdempotency, memoryStore } from "@oncerpc/idempotency";
import { type Counter, type CounterOptions, maxValue, minValue, outOfRange } from "./counter.js";

export function memoryCounter({ engine, maxEntries, minRetentionMs }: CounterOptions): Counter {
  const store = memoryStore({ maxEntries, minRetentionMs });
  const idempotency = createIdempotency({ ...engine, store });
  let value = 0;
  return {
    idempotency,
    guarantee: "at-most-once",
    read: async () => value,
    async add(amount) {
      if (value + amount < minValue || value + amount > maxValue) throw outOfRange();
      value += amount;
      return { value };
    },
    async reset() {
      value = 0;
      return { value };
    },
    close: () => idempotency.close({ graceMs: 0 }),
  };
}
