import { deduplicationOf } from "@oncerpc/proto";
import { Calculator } from "@oncerpc/proto/calculator";
import { expect, test } from "vitest";

const { incrementCounter, resetCounter, add, watchCounter } = Calculator.method;

test("reads the method option", () => {
  expect(deduplicationOf(incrementCounter)).toMatchObject({
    keyField: { name: "request_id" },
    duplicateField: { name: "was_duplicate" },
    keyRequired: false,
  });
  expect(deduplicationOf(resetCounter)).toMatchObject({ keyField: undefined });
  expect(deduplicationOf(add)).toBeUndefined();
});

test("settings in code win, one by one", () => {
  expect(deduplicationOf(incrementCounter, { keyRequired: true })).toMatchObject({
    keyField: { name: "request_id" },
    keyRequired: true,
  });
  expect(deduplicationOf(incrementCounter, false)).toBeUndefined();
  expect(deduplicationOf(add, true)).toEqual({ keyRequired: false });
});

test("names a setting that does not fit the schema", () => {
  expect(() => deduplicationOf(add, { keyField: "id" })).toThrow(/"id", which .* does not have/);
  expect(() => deduplicationOf(add, { keyField: "a" })).toThrow(/must be one string/);
  expect(() => deduplicationOf(watchCounter, true)).toThrow(/only unary/);
});
