import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import type { Awaitable, Lease, Store } from "../store.js";

export function newLease(overrides: Partial<Lease> = {}): Lease {
  const defaults = { fingerprint: "1:print", leaseMs: 60_000, ttlMs: 600_000 };
  return { id: randomUUID(), owner: randomUUID(), ...defaults, ...overrides };
}

/** Another run's lease on the same key. */
export function rivalOf({ id }: Lease, overrides: Partial<Lease> = {}): Lease {
  return newLease({ id, ...overrides });
}

/** Polls, since a store's clock cannot be faked from outside. */
export async function until(what: string, holds: () => Awaitable<boolean>): Promise<void> {
  const deadline = performance.now() + 10_000;
  while (!(await holds())) {
    assert.ok(performance.now() < deadline, `Waited 10 seconds in vain until ${what}`);
    await setTimeout(5);
  }
}

/** Claims a new key and lets the lease lapse. */
export async function lapsedLease(store: Store): Promise<Lease> {
  const lease = newLease({ leaseMs: 5 });
  await store.claim(lease, false);
  await until("a lease lapsed", async () => Number((await store.read(lease.id))?.leaseLeftMs) <= 0);
  return { ...lease, leaseMs: 60_000 };
}

/** Asserts on the record's owner, attempt and outcome. */
export async function assertRecord(store: Store, lease: Lease, attempt: number, outcome?: string) {
  const record = await store.read(lease.id);
  assert.deepEqual(
    [record?.owner, record?.fingerprint, record?.attempt, record?.outcome],
    [lease.owner, lease.fingerprint, attempt, outcome],
  );
}
