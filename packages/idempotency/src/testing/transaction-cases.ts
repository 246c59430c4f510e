import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import type { Lease, TransactionalStore } from "../store.js";
import { assertRecord, newLease, rivalOf, until } from "./leases.js";

type Case = (store: TransactionalStore<unknown>) => Promise<void>;

function commit(store: TransactionalStore<unknown>, lease: Lease, work: () => string) {
  return store.commit(lease, work, () => setTimeout(5));
}

export const transactionCases: Record<string, Case> = {
  async "a commit stores its outcome, and a later one gets that"(store) {
    const lease = newLease();
    const { owner, outcome } = await commit(store, lease, () => "first");
    assert.deepEqual([owner, outcome], [lease.owner, "first"]);
    assert.equal((await commit(store, rivalOf(lease), () => "second")).outcome, "first");
    await assertRecord(store, lease, 1, "first");
  },

  async "one of many commits at once wins, and all see it"(store) {
    const first = newLease();
    const leases = Array.from({ length: 20 }, () => rivalOf(first));
    const seen = await Promise.all(leases.map((lease) => commit(store, lease, () => lease.owner)));
    const winner = leases.find(({ owner }) => owner === seen[0]?.owner);
    assert.ok(winner);
    assert.ok(seen.every(({ outcome }) => outcome === winner.owner));
    await assertRecord(store, winner, 1, winner.owner);
  },

  async "work that throws leaves no record, and spares the commits beside it"(store) {
    const [before, failing, after] = [newLease(), newLease(), newLease()];
    const failure = new Error("The work failed");
    const fail = () => {
      throw failure;
    };
    await Promise.all([
      commit(store, before, () => "before"),
      assert.rejects(commit(store, failing, fail), (error) => error === failure),
      commit(store, after, () => "after"),
    ]);
    assert.equal(await store.read(failing.id), undefined);
    await assertRecord(store, before, 1, "before");
    await assertRecord(store, after, 1, "after");
  },

  async "a commit leaves a running record alone, and replaces an expired one"(store) {
    const running = newLease();
    await store.claim(running, false);
    assert.equal((await commit(store, rivalOf(running), () => "stolen")).owner, running.owner);
    await assertRecord(store, running, 1);

    const expiring = newLease({ ttlMs: 5 });
    await commit(store, expiring, () => "old");
    await until("a record expired", async () => !(await store.read(expiring.id)));
    const next = rivalOf(expiring, { fingerprint: "1:other" });
    await commit(store, next, () => "new");
    await assertRecord(store, next, 1, "new");
  },
};
