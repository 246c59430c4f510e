import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hasPostgres, startPostgres } from "@oncerpc/harness/postgres";
import { hasRedis, startRedis } from "@oncerpc/harness/redis";
import { Redis } from "ioredis";
import pg from "pg";
import { describe, expect, test } from "vitest";
import { audit, auditFaults } from "../dist/chaos/audit.js";
import { createDice, planRounds } from "../dist/chaos/plan.js";
import { holds } from "../dist/command-line/report.js";
import {
  cliForTest,
  folderForTest,
  forTest,
  onLinux,
  patiently,
  statesInGroup,
} from "./support/fixtures.ts";

const short = ["chaos", "--increments", "300", "--clients", "16", "--seed", "8"];

async function expectPass(store, ...faults) {
  const chaos = cliForTest([...short, "--store", store]);
  const { status, stdout, stderr } = await chaos.ended;
  expect(stdout, stderr).toContain("The audit passed.");
  expect(stdout).toContain("300 increments took");
  for (const fault of ["replies lost", "SIGKILL", "SIGSTOP", ...faults]) {
    expect(stdout).toMatch(RegExp(`ok .*${fault}\\)? +at least 1 +[1-9]`));
  }
  expect(stderr).toContain("300/300");
  expect(status).toBe(0);
  if (onLinux) expect(statesInGroup(chaos.child.pid)).toEqual([]);
}

describe("a short run", { timeout: 120_000 }, () => {
  test("passes on SQLite, and leaves the named file alone", async () => {
    const folder = folderForTest();
    writeFileSync(join(folder, "mine.db"), "mine");
    await expectPass(`sqlite:${join(folder, "mine.db")}`);
    expect(readdirSync(folder)).toEqual(["mine.db"]);
    expect(readFileSync(join(folder, "mine.db"), "utf8")).toBe("mine");
  });

  test.runIf(hasPostgres())(
    "passes on PostgreSQL, and leaves others' tables and connections",
    async () => {
      const { url } = forTest(await startPostgres());
      const other = forTest(new pg.Client(url), "end");
      await other.connect();
      await other.query("CREATE TABLE oncerpc_demo_counter AS SELECT 1 AS id, 7 AS value");
      await expectPass(url, "store connections cut");
      const tables = await other.query(
        "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
      );
      expect(tables.rows).toEqual([{ tablename: "oncerpc_demo_counter" }]);
      expect((await other.query("SELECT value FROM oncerpc_demo_counter")).rows).toEqual([
        { value: 7 },
      ]);
    },
  );

  test.runIf(hasRedis())("passes on Redis, and leaves others' keys and connections", async () => {
    const { url } = forTest(await startRedis());
    const other = forTest(new Redis(url, { retryStrategy: null }), "disconnect");
    await other.set("oncerpc-demo:counter", 7);
    await expectPass(url, "store connections cut");
    expect(await other.keys("*")).toEqual(["oncerpc-demo:counter"]);
    expect(await other.get("oncerpc-demo:counter")).toBe("7");
  });

  test("fails its audit with deduplication off", async () => {
    const { status, stdout, stderr } = await cliForTest([...short, "--deduplication", "off"]).ended;
    expect(stdout).toMatch(/FAIL +doubled +0 +[1-9]/);
    expect(stderr).toContain("the audit failed: doubled");
    expect(status).toBe(1);
  });

  test.runIf(onLinux)("leaves nothing behind on Ctrl-C while a replica is stopped", async () => {
    // This seed begins with a long freeze.
    const chaos = cliForTest([...short, "--seed", "4"]);
    await expect
      .poll(() => statesInGroup(chaos.child.pid), { ...patiently, timeout: 90_000 })
      .toContain("T");
    process.kill(-chaos.child.pid, "SIGINT");
    expect((await chaos.ended).status).toBe(130);
    expect(statesInGroup(chaos.child.pid)).toEqual([]);
    expect(readdirSync(chaos.folder)).toEqual([]);
  });
});

describe("the audit", () => {
  const told = (key, value) => ({ key, ended: "acknowledged", value, replayed: false });
  const doubt = (key) => ({ key, ended: "inDoubt" });
  const failures = (checks) => checks.filter((line) => !holds(line)).map(({ what }) => what);
  const findings = (entries, journal, guarantee = "at-most-once", counter = journal.length) =>
    failures(audit({ entries, journal, guarantee, counter }));

  test("allows doubt either way, but not under exactly-once", () => {
    const entries = [told("a", 1), doubt("b"), doubt("c")];
    expect(findings(entries, ["a", "b"])).toEqual([]);
    expect(findings(entries, ["a", "b"], "exactly-once")).toEqual(["reported as in doubt"]);
  });

  test("finds a double that a loss or a doubt would hide in the total", () => {
    expect(findings([told("a", 1), doubt("b")], ["a", "a"])).toContain("doubled");
    expect(findings([told("a", 1), told("b", 2)], ["a", "a"])).toContain("acknowledged and lost");
  });

  test("finds a repeated value, a silent effect and a counter that is off", () => {
    expect(findings([told("a", 1), told("b", 1)], ["a", "b"])).toEqual([
      "returned values that repeat",
    ]);
    expect(findings([], ["a"])).toContain("took effect, but no client was told");
    expect(findings([told("a", 1)], ["a"], "exactly-once", 2)).toEqual(["counter"]);
  });

  test("fails a run in which nothing went wrong", () => {
    const none = { repliesLost: 0, kills: 0, freezes: 0, storeCuts: 1, storeConnectionsCut: 0 };
    expect(failures(auditFaults(none, [told("a", 1)]))).toHaveLength(5);
  });
});

test("a seed fixes the plan, which covers every increment and every kind of fault", () => {
  const plan = (seed) => planRounds(20_001, 3, ["kill", "freeze", "cutStore"], createDice(seed));
  expect(plan("1")).toEqual(plan("1"));
  expect(plan("1")).not.toEqual(plan("2"));
  expect(plan("1").reduce((sum, round) => sum + round.increments, 0)).toBe(20_001);
  expect(
    new Set(
      plan("1")
        .slice(0, 3)
        .map(({ fault }) => fault),
    ).size,
  ).toBe(3);
});
