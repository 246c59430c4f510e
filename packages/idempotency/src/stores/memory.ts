import { IdempotencyError } from "../errors.js";
import { checkNames, wholeNumber } from "../options.js";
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
  checkNames(options, ["maxEntries", "maxBytes", "minRetentionMs"]);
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
  /** While running, its place in the list of running entries. After that, the next to finish. */
  link: number | Entry | undefined;
}

// What an entry takes apart from its text, with room for a marker as its outcome.
const overheadBytes = 240;
const freeOutcomeBytes = 32;

const textBytes = (text: string) =>
  // V8 keeps ASCII in one byte a character, and at worst takes two. Measuring a string also joins
  // the pieces that it was made of, which would each take memory.
  Buffer.byteLength(text) === text.length ? text.length : text.length * 2;
const entryBytes = ({ id, fingerprint, owner }: Lease | Entry) =>
  overheadBytes + textBytes(id) + textBytes(fingerprint) + textBytes(owner);
const outcomeBytes = (outcome = "") => Math.max(textBytes(outcome) - freeOutcomeBytes, 0);

class MemoryStore implements Store {
  readonly #maxEntries: number;
  readonly #maxBytes: number;
  readonly #minRetentionMs: number;
  readonly #entries = new Map<string, Entry>();
  // Lists of our own: a Set makes garbage as it churns, and a Map is slow to give its first key.
  readonly #running: Entry[] = [];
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
    const bytes = entryBytes(lease);
    if (held) {
      const lapsed = held.outcome === undefined && held.endsAt <= now;
      if (!(takeover && lapsed && held.fingerprint === fingerprint && held.owner !== owner)) {
        return view(held, now);
      }
      this.#remove(held);
    } else {
      // Refusing now is better than running and then having no room for the result.
      const likelyOutcomeBytes = Math.min(this.#lastOutcomeBytes, this.#maxBytes / 4);
      this.#makeRoom(1, bytes + likelyOutcomeBytes, now);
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
      link: this.#running.length,
    };
    this.#entries.set(id, entry);
    this.#running.push(entry);
    this.#bytes += bytes;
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
    this.#stopRunning(entry);
    if (this.#newest) this.#newest.link = entry;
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
    const abandoned = this.#running
      .filter(({ expiresAt }) => expiresAt <= now)
      .slice(0, limit - swept);
    for (const entry of abandoned) this.#remove(entry);
    return swept + abandoned.length;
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
    this.#oldest = oldest.link as Entry | undefined;
    if (!this.#oldest) this.#newest = undefined;
    // It is gone already if it was looked up after it expired.
    if (this.#entries.get(oldest.id) === oldest) this.#remove(oldest);
  }

  #remove(entry: Entry): void {
    this.#entries.delete(entry.id);
    if (entry.outcome === undefined) this.#stopRunning(entry);
    this.#bytes -= entryBytes(entry) + outcomeBytes(entry.outcome);
    entry.outcome = "";
  }

  #stopRunning(entry: Entry): void {
    const last = this.#running.pop() as Entry;
    last.link = entry.link;
    if (last !== entry) this.#running[entry.link as number] = last;
    entry.link = undefined;
  }
}

function view({ fingerprint, owner, attempt, outcome, endsAt }: Entry, now: number): StoredRecord {
  return { fingerprint, owner, attempt, outcome, leaseLeftMs: endsAt - now };
}
