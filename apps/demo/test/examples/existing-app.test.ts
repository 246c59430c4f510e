import { expect, test } from "vitest";
import { runExample } from "../support/run-example.ts";

test("each front end charges once, replays, and refuses a reused key", async () => {
  const { stdout } = await runExample("existing-app");
  expect(stdout.trim().split("\n")).toEqual(
    [
      ["Express", "422 KEY_REUSED"],
      ["Fastify", "422 KEY_REUSED"],
      ["fetch handler", "422 KEY_REUSED"],
      ["grpc-js", "INVALID_ARGUMENT"],
      ["queue consumer", "dead-letter KEY_REUSED"],
    ].map(
      ([name, refusal]) => `${name}: charge 1, replay of charge 1, ${refusal}; charges made: 1`,
    ),
  );
});
