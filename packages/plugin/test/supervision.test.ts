import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Calculator } from "@oncerpc/proto/calculator";
import { EchoService } from "@oncerpc/proto/echo";
import { expect, test } from "vitest";
import { serveMany } from "./fixtures/echo-routes.js";
import {
  ask,
  echoPlugin,
  eventually,
  failureOf,
  fixture,
  launch,
  scratch,
  shell,
} from "./support.ts";

async function supervised(options = {}) {
  const events = [];
  const onEvent = (event) => {
    events.push(event);
    throw new Error("a listener that throws breaks nothing");
  };
  const plugin = await launch({ restart: { backoff: { initialMs: 1 } }, onEvent, ...options });
  const of = (type) => events.filter((event) => event.type === type);
  async function crash() {
    const seen = of("exited").length;
    process.kill(plugin.pid, "SIGKILL");
    await eventually(() => expect(of("exited").length).toBeGreaterThan(seen));
  }
  return { plugin, events, of, crash };
}

test.each([
  ["before", false],
  ["after", false],
  ["after", true],
])(
  "a call cut off by SIGKILL %s its commit takes effect once (multiplex: %s)",
  async (moment, multiplex) => {
    const command = fixture("counter-plugin", join(scratch(), "counter.db"), moment);
    const { plugin, events } = await supervised({ command, multiplex });
    const calculator = plugin.client(Calculator);
    const result = await calculator.incrementCounter({ increment: 5 });
    expect(result).toMatchObject({ value: 5, wasDuplicate: moment === "after" });
    expect((await calculator.getCounter({})).value).toBe(5);
    expect(events.map(({ type }) => type)).toEqual(["exited", "restarting", "restarted"]);
  },
);

test.each([false, true])(
  "clients and brokered servers outlast a crash (multiplex: %s)",
  async (multiplex) => {
    const { plugin, crash } = await supervised({ multiplex });
    const echo = plugin.client(EchoService);
    const id = await serveMany(plugin.broker, "host", 1);
    const { pid } = plugin;
    await crash();
    expect((await echo.echo({ message: `dial ${id}` })).reply).toBe("host:1");
    expect(plugin.pid).not.toBe(pid);
    expect(await ask(plugin, "pid")).toBe(String(plugin.pid));
  },
);

test("a replacement whose store is in memory refuses the retry instead of running it again", async () => {
  const effects = join(scratch(), "effects");
  const { plugin } = await supervised({ command: fixture("forgetful-plugin", effects) });
  const error = await failureOf(plugin.client(Calculator).incrementCounter({ increment: 5 }));
  expect(error).toMatchObject({ reason: "KEY_EXPIRED", mayHaveTakenEffect: true });
  expect(readFileSync(effects, "utf8")).toBe("5\n");
});

test("a crash loop backs off, and ends in an error that says why", async () => {
  const marker = join(scratch(), "ran");
  const script = '[ -e "$1" ] && { echo bad config >&2; exit 7; }; touch "$1"; shift; exec "$@"';
  const restart = { maxRestarts: 4, backoff: { initialMs: 10, maxMs: 50 } };
  const { plugin, of, crash } = await supervised({
    command: shell(script, marker, ...echoPlugin()),
    restart,
  });
  await crash();
  const error = await failureOf(ask(plugin, "hello"));
  expect(error.message).toMatch(/after 4 restarts in a row.*status 7.*bad config/s);
  expect(error.cause.reason).toBe("CRASH_LOOP");
  expect(of("restarting").map(({ waitMs }) => waitMs)).toEqual([10, 20, 40, 50]);
  expect(of("giveUp")).toMatchObject([{ error: { reason: "CRASH_LOOP" } }]);
  expect(await plugin.exited).toEqual({ code: null, signal: "SIGKILL" });
  await expect(plugin.ping()).rejects.toMatchObject({ reason: "CRASH_LOOP" });
});

test.each([
  [600_000, 1],
  [0, 0],
])(
  "with stableMs %d, two crashes and one restart allowed give up %d times",
  async (stableMs, times) => {
    const { plugin, of, crash } = await supervised({
      restart: { maxRestarts: 1, backoff: { initialMs: 1 }, stableMs },
    });
    for (const _ of [1, 2]) {
      await crash();
      await plugin.ping().catch(() => {});
    }
    expect(of("giveUp")).toHaveLength(times);
  },
);

test("a replacement's checksum is checked too", async () => {
  const file = join(scratch(), "plugin.js");
  writeFileSync(file, "approved");
  const checksum = { file, digest: createHash("sha256").update(readFileSync(file)).digest("hex") };
  const { plugin, crash } = await supervised({ checksum });
  writeFileSync(file, "swapped");
  await crash();
  expect((await failureOf(plugin.ping())).cause.reason).toBe("CHECKSUM_MISMATCH");
});

test("during the backoff, a call keeps its deadline and close does not wait", async () => {
  const restart = { backoff: { initialMs: 600_000 } };
  const { plugin, of, crash } = await supervised({ restart });
  await crash();
  const waiting = failureOf(ask(plugin, "hello"));
  const timed = plugin.client(EchoService).echo({ message: "hello" }, { timeoutMs: 20 });
  await expect(timed).rejects.toThrow(/deadline_exceeded/);
  await plugin.close();
  expect(await waiting).toMatchObject({
    message: expect.stringMatching(/is closed/),
    mayHaveTakenEffect: false,
  });
  expect(of("restarted")).toEqual([]);
});

test("without restart, calls after a crash say how the plugin ended", async () => {
  const { plugin, of } = await supervised({ restart: false });
  await failureOf(ask(plugin, "exit 9"));
  expect(await plugin.exited).toEqual({ code: 9, signal: null });
  expect((await failureOf(ask(plugin, "hello"))).message).toMatch(/exited with status 9/);
  expect(of("exited")).toMatchObject([{ expected: false }]);
});
