import assert from "node:assert/strict";
import type { Store } from "../store.js";
import { assertRecord, lapsedLease, newLease, rivalOf, until } from "./leases.js";

export const leaseCases: Record<string, (store: Store) => Promise<void>> = {
  async "a claim makes a running record, and is safe to repeat"(store) {
    const lease = newLease();
    assert.equal(await store.read(lease.id), undefined);
    for (const takeover of [false, false, true]) {
      const { owner, attempt, outcome, leaseLeftMs } = await store.claim(lease, takeover);
      assert.deepEqual([owner, attempt, outcome], [lease.owner, 1, undefined]);
      assert.ok(leaseLeftMs > 0 && leaseLeftMs <= lease.leaseMs, `${leaseLeftMs} ms of lease left`);
    }
    await assertRecord(store, lease, 1);
  },

  async "one of many claims at once wins, and all see it"(store) {
    const first = newLease();
    const leases = Array.from({ length: 20 }, () => rivalOf(first));
    const seen = await Promise.all(leases.map((lease, n) => store.claim(lease, n % 2 === 0)));
    const winner = leases.find(({ owner }) => owner === seen[0]?.owner);
    assert.ok(winner);
    assert.ok(seen.every(({ owner }) => owner === winner.owner));
    await assertRecord(store, winner, 1);
  },

  async "nobody but the owner changes a running record"(store) {
    const lease = newLease();
    await store.claim(lease, false);
    for (const rival of [rivalOf(lease), rivalOf(lease, { fingerprint: "1:other" })]) {
      assert.equal((await store.claim(rival, true)).fingerprint, lease.fingerprint);
      assert.equal(await store.renew(rival), false);
      assert.equal(await store.complete(rival, "stolen"), false);
      assert.equal(await store.release(rival), false);
    }
    await assertRecord(store, lease, 1);
  },

  async "a completion is safe to repeat, and is never undone"(store) {
    const lease = await lapsedLease(store);
    assert.equal(await store.complete(lease, "first"), true);
    assert.equal(await store.complete(lease, "second"), true);
    assert.equal(await store.renew(lease), false);
    assert.equal(await store.release(lease), false);
    assert.equal((await store.claim(lease, true)).outcome, "first");
    assert.equal((await store.claim(rivalOf(lease), true)).outcome, "first");
    await assertRecord(store, lease, 1, "first");
  },

  async "a release frees the key for any payload"(store) {
    const lease = newLease();
    await store.claim(lease, false);
    assert.equal(await store.release(lease), true);
    assert.equal(await store.release(lease), false);
    assert.equal(await store.renew(lease), false);
    assert.equal(await store.complete(lease, "late"), false);
    assert.equal(await store.read(lease.id), undefined);
    const next = rivalOf(lease, { fingerprint: "1:other" });
    await store.claim(next, false);
    await assertRecord(store, next, 1);
  },

  async "a renewal restarts a lapsed lease, and a renewal for 0 ms ends it"(store) {
    const lease = await lapsedLease(store);
    assert.equal(await store.renew(lease), true);
    assert.equal((await store.claim(rivalOf(lease), true)).owner, lease.owner);
    assert.equal(await store.renew({ ...lease, leaseMs: 0 }), true);
    assert.equal((await store.claim(rivalOf(lease), true)).attempt, 2);
  },

  async "a lapsed lease is taken only on request, and only for the same payload"(store) {
    const lease = await lapsedLease(store);
    assert.ok((await store.claim(rivalOf(lease), false)).leaseLeftMs <= 0);
    await store.claim(rivalOf(lease, { fingerprint: "1:other" }), true);
    await store.claim(lease, true);
    await assertRecord(store, lease, 1);
  },

  async "a takeover raises the attempt once, and fences out the old owner"(store) {
    const old = await lapsedLease(store);
    const rivals = Array.from({ length: 10 }, () => rivalOf(old));
    const seen = await Promise.all(rivals.map((rival) => store.claim(rival, true)));
    const winner = rivals.find(({ owner }) => owner === seen[0]?.owner);
    assert.ok(winner);
    assert.ok(seen.every(({ owner }) => owner === winner.owner));
    assert.equal((await store.claim(winner, true)).attempt, 2);
    assert.equal(await store.renew(old), false);
    assert.equal(await store.complete(old, "stale"), false);
    assert.equal(await store.release(old), false);
    await assertRecord(store, winner, 2);
    assert.equal(await store.complete(winner, "done"), true);
    await assertRecord(store, winner, 2, "done");
  },

  async "a late completion and a takeover at once have one winner"(store) {
    for (let round = 0; round < 10; round++) {
      const old = await lapsedLease(store);
      const rival = rivalOf(old);
      const early = round % 2 === 0 ? store.claim(rival, true) : undefined;
      const [completed, claimed] = await Promise.all([
        store.complete(old, "late"),
        early ?? store.claim(rival, true),
      ]);
      assert.notEqual(completed, claimed.owner === rival.owner);
      if (completed) await assertRecord(store, old, 1, "late");
      else await assertRecord(store, rival, 2);
    }
  },

  async "an expired record, finished or not, counts as absent"(store) {
    const finished = newLease();
    const abandoned = newLease({ leaseMs: 5, ttlMs: 5 });
    await store.claim(finished, false);
    await store.complete({ ...finished, ttlMs: 5 }, "old");
    await store.claim(abandoned, false);
    for (const lease of [finished, abandoned]) {
      await until("a record expired", async () => !(await store.read(lease.id)));
      assert.equal(await store.renew(lease), false);
      assert.equal(await store.complete(lease, "late"), false);
      const next = rivalOf(lease, { fingerprint: "1:other" });
      await store.claim(next, false);
      await assertRecord(store, next, 1);
    }
  },

  async "a sweep keeps to its limit and spares live records"(store) {
    const live = newLease({ ttlMs: 1 });
    await store.claim(live, false);
    const probe = newLease({ leaseMs: 5, ttlMs: 5 });
    for (let n = 0; n < 5; n++) await store.claim(newLease({ leaseMs: 1, ttlMs: 1 }), false);
    await store.claim(probe, false);
    await until("a record expired", async () => !(await store.read(probe.id)));
    if (store.sweep) assert.equal(await store.sweep(2), 2);
    await store.sweep?.(1000);
    await assertRecord(store, live, 1);
  },

  async "ids are compared exactly, and outcomes come back whole"(store) {
    const { id } = newLease();
    const ends = ["a", "A", "a ", "\u00e9", "e\u0301", "😀", "%", "*", "{a}", "'; --", "\\", '"'];
    const leases = [...ends, "語".repeat(512 - id.length)].map((end) => newLease({ id: id + end }));
    const outcomeOf = (lease: { id: string }, n: number) =>
      n === 0 ? "x".repeat(1 << 20) : `${lease.id}\n|:\t$1 ?`;
    for (const [n, lease] of leases.entries()) {
      await store.claim(lease, false);
      await store.complete(lease, outcomeOf(lease, n));
    }
    for (const [n, lease] of leases.entries()) {
      await assertRecord(store, lease, 1, outcomeOf(lease, n));
    }
  },
};
