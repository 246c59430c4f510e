import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { onStores, sharedStores, transactionalStores } from "../stores.js";

onStores(sharedStores, ({ name, url, open }) => {
  async function replica() {
    const child = fork(new URL("replica.js", import.meta.url), [url()], { execArgv: [] });
    const exited = once(child, "exit");
    onTestFinished(() => child.kill() && exited);
    expect((await Promise.race([once(child, "message"), exited]))[0]).toBe("ready");
    async function send(message) {
      child.send(message);
      return (await Promise.race([once(child, "message"), exited]))[0];
    }
    return { pid: child.pid, send, exited };
  }

  test("50 duplicates across two processes: one run, then a replay and a refusal", async () => {
    const request = { key: randomUUID(), payload: { amount: 10 } };
    const [a, b, c] = await Promise.all([replica(), replica(), replica()]);
    const replies = await Promise.all([a, b].map(({ send }) => send({ request, copies: 25 })));
    expect(replies.map(({ runs }) => runs).sort()).toEqual([0, 1]);
    const value = replies[0].runs === 1 ? a.pid : b.pid;
    const values = replies.flatMap(({ results }) => results.map((result) => result.value));
    expect(values).toEqual(Array(50).fill(value));

    expect((await c.send({ request })).results).toEqual([{ value, replayed: true }]);
    const eleven = { ...request, payload: { amount: 11 } };
    expect((await c.send({ request: eleven })).results).toEqual(["KEY_REUSED"]);
  });

  test("an owner is killed in mid-run", async () => {
    const [a, b, survivor] = await Promise.all([replica(), replica(), replica()]);
    const atMost = { key: randomUUID() };
    const atLeast = { key: randomUUID(), guarantee: "at-least-once" };
    await a.send({ request: atMost, dieAt: "handler" });
    await b.send({ request: atLeast, dieAt: "handler" });
    expect(await survivor.send({ request: atMost })).toEqual({
      results: ["OUTCOME_UNKNOWN"],
      runs: 0,
    });
    expect((await survivor.send({ request: atLeast })).results).toEqual([
      { value: survivor.pid, replayed: false },
    ]);
  });

  if (!transactionalStores.includes(name)) return;

  test.each(["before commit", "after commit"])("SIGKILL just %s leaves one row", async (dieAt) => {
    const { query } = await open();
    await query("CREATE TABLE IF NOT EXISTS effects (key TEXT, pid INTEGER)");
    const request = { key: randomUUID(), guarantee: "exactly-once" };
    const [victim, survivor] = await Promise.all([replica(), replica()]);
    await victim.send({ request, dieAt });
    expect(await victim.exited).toEqual([null, "SIGKILL"]);
    const replayed = dieAt === "after commit";
    const pid = replayed ? victim.pid : survivor.pid;
    expect((await survivor.send({ request })).results).toEqual([{ value: pid, replayed }]);
    expect(await query(`SELECT pid FROM effects WHERE key = '${request.key}'`)).toEqual([{ pid }]);
  });
});
