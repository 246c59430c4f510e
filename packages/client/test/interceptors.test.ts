import { getEventListeners } from "node:events";
import { Code, ConnectError } from "@connectrpc/connect";
import { expect, test } from "vitest";
import { collect, failureOf, inTurn, refusal, rig, unavailable } from "./support/rig.ts";

const full = () => refusal("STORE_FULL", Code.Unavailable);

test.each([
  ["a reply", {}],
  ["an error", unavailable()],
])("another call's refusal, thrown after %s, does not deny the effect", async (_, step) => {
  const audit = (next) => (request) => next(request).finally(() => Promise.reject(full()));
  const handlers = { incrementCounter: inTurn(step) };
  const { calculator } = await rig("grpc", handlers, { interceptors: [audit], retry: false });
  expect((await failureOf(calculator.incrementCounter({}))).mayHaveTakenEffect).toBe(true);
});

test("the server's own refusal counts, whatever an interceptor makes of it", async () => {
  const reword = (next) => (request) =>
    next(request).catch(() => Promise.reject(new ConnectError("reworded")));
  const handlers = { incrementCounter: inTurn(full()) };
  const { calculator } = await rig("grpc", handlers, { interceptors: [reword], retry: false });
  expect((await failureOf(calculator.incrementCounter({}))).mayHaveTakenEffect).toBe(false);
});

test("an interceptor's long-lived signal is left with no listener", async () => {
  const { signal } = new AbortController();
  const handlers = {
    incrementCounter: inTurn(unavailable(), {}),
    async *serverStreamEcho() {
      yield { reply: "a" };
    },
  };
  const interceptors = [(next) => (request) => next({ ...request, signal })];
  const { calculator, echo } = await rig("grpc", handlers, { interceptors });
  await calculator.incrementCounter({});
  expect(await collect(echo.serverStreamEcho({}))).toEqual(["a"]);
  expect(getEventListeners(signal, "abort")).toEqual([]);
});
