// Three replicas on a fake clock, with random duplicates, throws, aborts, lapses and store faults.
import { createIdempotency, final, isReplayed, memoryStore, noEffect } from "@oncerpc/idempotency";
import { sqliteStore } from "@oncerpc/idempotency/sqlite";
import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { never, withFaults } from "../faults.js";

const keys = ["a", "b"];
const timing = { leaseMs: 100, waitMs: 150, maxRunMs: 400, storeTimeoutMs: 50 };
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const storeFaults = {
  none: (real) => real(),
  slow: (real) => sleep(20).then(real),
  late: (real) => sleep(180).then(real),
  lateReply: async (real) => (await Promise.all([real(), sleep(180)]))[0],
  refused: () => Promise.reject(new Error("refused")),
  lostReply: async (real) => Promise.reject(new Error(`lost ${await real()}`)),
  stalled: never,
};

const scenario = fc.record({
  calls: fc.array(
    fc.record({
      replica: fc.nat(2),
      key: fc.constantFrom(...keys),
      startMs: fc.nat(500),
      lastsMs: fc.constantFrom(0, 10, 90, 250, 700),
      ends: fc.constantFrom("returns", "returns", "throws", "noEffect", "final"),
      abortMs: fc.option(fc.nat(100)),
    }),
    { minLength: 2, maxLength: 12 },
  ),
  faults: fc.array(fc.constantFrom("none", "none", ...Object.keys(storeFaults)), {
    maxLength: 60,
    size: "max",
  }),
});

async function play(real, guarantee, { calls, faults: script }) {
  const { store, faults } = withFaults(real);
  const upcoming = [...script];
  faults.all = (operation) => storeFaults[upcoming.shift() ?? "none"](operation);
  const events = new Set();
  const onEvent = ({ type }) => events.add(type);
  const replicas = [0, 1, 2].map(() => createIdempotency({ store, onEvent, ...timing }));
  const effects = [];
  const answers = [];
  real.database?.exec("CREATE TABLE effects (key TEXT, call INTEGER)");

  function send({ replica, key, lastsMs, ends, abortMs }, call) {
    function work(tx) {
      if (ends === "noEffect") throw noEffect(new Error(`${call}`));
      if (tx) tx.prepare("INSERT INTO effects VALUES (?, ?)").run(key, call);
      else effects.push({ key, call });
      if (ends === "returns") return call;
      throw ends === "final" ? final(new Error(`${call}`)) : new Error(`${call}`);
    }
    const caller = new AbortController();
    if (abortMs !== null) setTimeout(() => caller.abort(), abortMs);
    return replicas[replica]
      .run({ key, guarantee, signal: caller.signal }, async (run) => {
        await sleep(lastsMs);
        return guarantee === "exactly-once" ? run.commit(work) : work();
      })
      .then(
        ({ value, replayed }) => ({ key, call: value, returned: true, replayed }),
        (error) => ({
          key,
          call: Number(error.message),
          reason: error.reason,
          replayed: isReplayed(error),
        }),
      );
  }

  for (const [n, call] of calls.entries()) {
    setTimeout(() => send(call, n).then((answer) => answers.push(answer)), call.startMs);
  }
  await vi.advanceTimersByTimeAsync(2000);
  upcoming.length = 0;
  await vi.advanceTimersByTimeAsync(3000);
  expect(answers).toHaveLength(calls.length);

  const healthy = { replica: 0, lastsMs: 0, ends: "returns", abortMs: null };
  const retries = Promise.all(keys.map((key) => send({ ...healthy, key }, 99)));
  const closed = retries.then(() => Promise.all(replicas.map((replica) => replica.close())));
  await vi.advanceTimersByTimeAsync(1000);
  await closed;
  expect(vi.getTimerCount()).toBe(0);
  effects.push(...(real.database?.prepare("SELECT * FROM effects").all() ?? []));
  real.close?.();

  const byKey = (list, key) => list.filter((item) => item.key === key);
  const stories = (await retries).map((last) => ({
    last,
    answers: byKey([...answers, last], last.key),
    effects: byKey(effects, last.key).map(({ call }) => call),
  }));
  return { stories, events };
}

const checks = {
  "at-most-once"({ effects, answers, last }) {
    expect(effects.length).toBeLessThanOrEqual(1);
    for (const { call } of answers.filter((answer) => answer.returned || answer.replayed)) {
      expect([call]).toEqual(effects);
    }
    if (effects.length === 1) expect(last.call).toBe(effects[0]);
    else expect(last.reason).toBe("OUTCOME_UNKNOWN");
  },
  "at-least-once"({ effects, answers, last }) {
    expect(effects).toContain(last.call);
    for (const { call } of answers.filter(({ returned }) => returned))
      expect(effects).toContain(call);
  },
  "exactly-once"({ effects, answers, last }) {
    expect(last.reason).toBeUndefined();
    expect(effects).toEqual(last.returned ? [last.call] : []);
    for (const { call } of answers.filter((answer) => answer.returned || answer.replayed)) {
      expect(call).toBe(last.call);
    }
  },
};

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const sqlite = () => sqliteStore({ path: ":memory:" });

test.each([
  ["at-most-once", "memory", memoryStore, "wait"],
  ["at-least-once", "memory", memoryStore, "leaseLost"],
  ["at-most-once", "SQLite", sqlite, "wait"],
  ["at-least-once", "SQLite", sqlite, "takeover"],
  ["exactly-once", "SQLite", sqlite, "storeError"],
])("%s keeps its count of effects on %s", async (guarantee, _, makeStore, mustHappen) => {
  const happened = new Set();
  await fc.assert(
    fc.asyncProperty(scenario, async (generated) => {
      const { stories, events } = await play(makeStore(), guarantee, generated);
      stories.forEach(checks[guarantee]);
      for (const type of events) happened.add(type);
    }),
    { seed: 2026, numRuns: 150 },
  );
  expect(happened).toContain(mustHappen);
});
