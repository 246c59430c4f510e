/** Go counts from the start of year 1, JavaScript from 1970. */
const yearOneMs = -62_135_596_800_000;
const utc = -1;

/** A Date has no nanoseconds and no zone, so one that is passed on unchanged is sent as it came. */
const originals = new WeakMap<Date, { ms: number; bytes: Uint8Array }>();

/** time.Time's own encoding: a version, seconds, nanoseconds and the zone's offset. */
export const timeCodec = {
  zero: () => new Date(yearOneMs),

  encode(date: Date): Uint8Array {
    const ms = date instanceof Date ? date.getTime() : Number.NaN;
    if (Number.isNaN(ms)) throw new TypeError("expected a valid Date");
    const original = originals.get(date);
    if (original?.ms === ms) return original.bytes;
    const seconds = Math.floor(ms / 1000);
    const bytes = Buffer.alloc(15);
    bytes.writeUInt8(1, 0);
    bytes.writeBigInt64BE(BigInt(seconds - yearOneMs / 1000), 1);
    bytes.writeUInt32BE((ms - seconds * 1000) * 1e6, 9);
    bytes.writeInt16BE(utc, 13);
    return bytes;
  },

  decode(bytes: Uint8Array): Date {
    // Version 2 adds a byte for zones whose offset is not a whole minute.
    const length = bytes[0] === 1 ? 15 : bytes[0] === 2 ? 16 : undefined;
    if (bytes.length !== length) throw new TypeError("the bytes are not a time.Time");
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const seconds = Number(view.getBigInt64(1)) + yearOneMs / 1000;
    const date = new Date(seconds * 1000 + Math.floor(view.getUint32(9) / 1e6));
    if (Number.isNaN(date.getTime())) throw new RangeError("the time is beyond a Date's range");
    originals.set(date, { ms: date.getTime(), bytes });
    return date;
  },
};
