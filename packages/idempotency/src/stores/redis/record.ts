// A record is one string: "<format> <owner> <fingerprint> <attempt> <ttlMs>", to which a finished
// run adds a newline and its outcome. A running record's key lives for the lease plus ttlMs, so the
// key's own expiry is the lease's clock, and a claim needs no script to read the time.
import { checkFormat, type Lease, recordFormat, type StoredRecord } from "../../store.js";

/** How every record of this owner starts. */
export function ownerMark(owner: string): string {
  return `${recordFormat} ${owner} `;
}

export function firstRecord({ owner, fingerprint, ttlMs }: Lease): string {
  return `${ownerMark(owner)}${fingerprint} 1 ${ttlMs}`;
}

const header = new RegExp(`^${recordFormat} (\\S+) (\\S+) (\\d+) (\\d+)(\\n|$)`);

/** `expiresInMs` is the key's PTTL, which matters only while the record is running. */
export function parseRecord(text: string, expiresInMs: number): StoredRecord {
  const fields = header.exec(text);
  if (!fields) {
    const format = /^(\d+) /.exec(text)?.[1];
    if (format) checkFormat(Number(format));
    throw new Error("A Redis key under the store's prefix holds something other than a record");
  }
  return {
    fingerprint: fields[2] as string,
    owner: fields[1] as string,
    attempt: Number(fields[3]),
    outcome: fields[5] ? text.slice(fields[0].length) : undefined,
    leaseLeftMs: expiresInMs - Number(fields[4]),
  };
}
