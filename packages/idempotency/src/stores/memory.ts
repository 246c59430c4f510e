import { IdempotencyError } from "../errors.js";
import { wholeNumber } from "../options.js";
import type { Lease, Store, StoredRecord } from "../store.js";

export interface MemoryStoreOptions {
  /** The most records held at once. Default: 500,000. */
  maxEntries?: number | undefined;
  /** The most memory that records may take, by estimate. Default: 256 MiB. */
  maxBytes?: number | undefined;
  /**
   * A finished record is never evicted sooner than this: new keys get `STORE_FULL` instead. Make it
   * longer than clients retry. 0 gives plain eviction. Default: 5 minutes.
   */
  minRetentionMs?: number | undefined;
}

/** Records in this process's memory. They go with it, and no other process sees them. */
export function memoryStore(options: MemoryStoreOptions = {}): Store {
  return new MemoryStore(options);
}

interface Entry {
  readonly id: string;
  readonly fingerprint: string;
  readonly owner: string;
  readonly attempt: number;
  outcome: string | undefined;
  /** While running, when the lease lapses. After that, when the run finished. */
  endsAt: number;
  expiresAt: number;
  /** The entry that finished next. */
  next: Entry | undefined;
}

// What an entry takes apart from its id and outcome, with room for a marker as its outcome.
const overheadBytes = 300;
const freeOutcomeBytes = 32;

const textBytes = (text: string) =>
  // V8 keeps ASCII in one byte a character, and at worst takes two.
  Buffer.byteLength(text) === text.length ? text.length : text.length * 2;
const entryBytes = (id: string) => overheadBytes + textBytes(id);
const outcomeBytes = (outcome = "") => Math.max(textBytes(outcome) - freeOutcomeBytes, 0);

class MemoryStore implements Store {
  readonly #maxEntries: number;
  readonly #maxBytes: number;
  readonly #minRetentionMs: number;
  readonly #entries = new Map<string, Entry>();
  readonly #running = new Set<Entry>();
  // A list of its own, as finding the first key of a Map is slow after many deletions.
  #oldest: Entry | undefined;
  #newest: Entry | undefined;
  #bytes = 0;
  #lastOutcomeBytes = 0;
  readonly #createdAt = performance.now();
  #forgotUntil = 0;

  constructor({ maxEntries, maxBytes, minRetentionMs }: MemoryStoreOptions) {
    // A Map holds 2^24 entries at most, and deleted ones count until it is rebuilt.
    this.#maxEntries = wholeNumber("maxEntries", maxEntries ?? 500_000, 1, 8_000_000);
    this.#maxBytes = wholeNumber("maxBytes", maxBytes ?? 256 << 20, 1, 2 ** 40);
    this.#minRetentionMs = wholeNumber("minRetentionMs", minRetentionMs ?? 300_000, 0, 1e14);
  }

  claim(lease: Lease, takeover: boolean): StoredRecord {
    const { id, fingerprint, owner } = lease;
    const now = this.#now();
    const held = this.#find(id, now);
    if (held) {
      const lapsed = held.outcome === undefined && held.endsAt <= now;
      if (!(takeover && lapsed && held.fingerprint === fingerprint && held.owner !== owner)) {
        return view(held, now);
      }
      this.#remove(held);
    } else {
      // Refusing now is better than running and then having no room for the result.
      const likelyOutcomeBytes = Math.min(this.#lastOutcomeBytes, this.#maxBytes / 4);
      this.#makeRoom(1, entryBytes(id) + likelyOutcomeBytes, now);
    }
    const endsAt = now + lease.leaseMs;
    const entry: Entry = {
      id,
      fingerprint,
      owner,
      attempt: (held?.attempt ?? 0) + 1,
      outcome: undefined,
      endsAt,
      expiresAt: endsAt + lease.ttlMs,
      next: undefined,
    };
    this.#entries.set(id, entry);
    this.#running.add(entry);
    this.#bytes += entryBytes(id);
    return view(entry, now);
  }

  renew(lease: Lease): boolean {
    const now = this.#now();
    const entry = this.#find(lease.id, now);
    if (entry?.owner !== lease.owner || entry.outcome !== undefined) return false;
    entry.endsAt = now + lease.leaseMs;
    entry.expiresAt = entry.endsAt + lease.ttlMs;
    return true;
  }

  complete(lease: Lease, outcome: string): boolean {
    const now = this.#now();
    const entry = this.#find(lease.id, now);
    if (entry?.owner !== lease.owner) return false;
    if (entry.outcome !== undefined) return true;
    const bytes = outcomeBytes(outcome);
    if (bytes > 0) this.#makeRoom(0, bytes, now);
    this.#bytes += bytes;
    this.#lastOutcomeBytes = bytes;
    entry.outcome = outcome;
    entry.endsAt = now;
    entry.expiresAt = now + lease.ttlMs;
    this.#running.delete(entry);
    if (this.#newest) this.#newest.next = entry;
    this.#newest = entry;
    this.#oldest ??= entry;
    return true;
  }

  release(lease: Lease): boolean {
    const entry = this.#find(lease.id, this.#now());
    if (entry?.owner !== lease.owner || entry.outcome !== undefined) return false;
    this.#remove(entry);
    return true;
  }

  read(id: string): StoredRecord | undefined {
    const now = this.#now();
    const entry = this.#find(id, now);
    return entry && view(entry, now);
  }

  sweep(limit: number): number {
    const now = this.#now();
    let swept = 0;
    for (; swept < limit && this.#oldest && this.#oldest.expiresAt <= now; swept++) {
      this.#removeOldest(this.#oldest);
    }
    for (const entry of this.#running) {
      if (swept === limit) break;
      if (entry.expiresAt > now) continue;
      this.#remove(entry);
      swept++;
    }
    return swept;
  }

  historyMs(): number {
    return this.#now() - this.#forgotUntil;
  }

  // Small whole numbers, which V8 stores inside the entry.
  #now(): number {
    return Math.floor(performance.now() - this.#createdAt);
  }

  #find(id: string, now: number): Entry | undefined {
    const entry = this.#entries.get(id);
    if (!entry || entry.expiresAt > now) return entry;
    this.#remove(entry);
    return undefined;
  }

  #makeRoom(entries: number, bytes: number, now: number): void {
    if (bytes > this.#maxBytes) throw new IdempotencyError("STORE_FULL");
    while (
      this.#entries.size + entries > this.#maxEntries ||
      this.#bytes + bytes > this.#maxBytes
    ) {
      const oldest = this.#oldest;
      if (oldest && oldest.expiresAt <= now) {
        this.#removeOldest(oldest);
      } else if (oldest && now - oldest.endsAt >= this.#minRetentionMs) {
        this.#forgotUntil = oldest.endsAt + 1;
        this.#removeOldest(oldest);
      } else {
        throw new IdempotencyError("STORE_FULL");
      }
    }
  }

  #removeOldest(oldest: Entry): void {
    this.#oldest = oldest.next;
    if (!this.#oldest) this.#newest = undefined;
    // It is gone already if it was looked up after it expired.
    if (this.#entries.get(oldest.id) === oldest) this.#remove(oldest);
  }

  #remove(entry: Entry): void {
    this.#entries.delete(entry.id);
    if (entry.outcome === undefined) this.#running.delete(entry);
    this.#bytes -= entryBytes(entry.id) + outcomeBytes(entry.outcome);
    entry.outcome = "";
  }
}

function view({ fingerprint, owner, attempt, outcome, endsAt }: Entry, now: number): StoredRecord {
  return { fingerprint, owner, attempt, outcome, leaseLeftMs: endsAt - now };
}
