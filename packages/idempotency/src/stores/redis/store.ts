import { IdempotencyError } from "../../errors.js";
import { checkNames } from "../../options.js";
import type { Lease, Store, StoredRecord } from "../../store.js";
import { type Connection, connectionOf, type RedisClient } from "./connection.js";
import { checkEviction, type RedisStoreEvent } from "./eviction.js";
import { firstRecord, ownerMark, parseRecord } from "./record.js";
import { type Script, scripts } from "./scripts.js";

export interface RedisStoreOptions {
  /** Yours to connect, to listen to for errors, and to close. */
  client: RedisClient;
  /** Goes before every key. Default: "oncerpc:". */
  prefix?: string | undefined;
  /** Hears of an eviction policy that can drop records. Default: a process warning. */
  onEvent?: ((event: RedisStoreEvent) => void) | undefined;
}

/** Records in Redis or Valkey, standalone or Cluster. They are as durable as the server makes them. */
export function redisStore(options: RedisStoreOptions): Store {
  const store = new RedisStore({ ...options });
  checkNames(options, ["client", "prefix", "onEvent"]);
  return store;
}

const says = (error: unknown, pattern: RegExp) =>
  error instanceof Error && pattern.test(error.message);
const outOfMemory = /\bOOM command not allowed/;
const isOne = (reply: unknown) => Number(reply) === 1;

class RedisStore implements Store {
  readonly #connection: Connection;
  readonly #prefix: string;
  readonly #onEvent: RedisStoreOptions["onEvent"];
  #checkedEviction = false;
  // Before Redis 7, SET does not take NX and GET together.
  #canSetAndGet = true;

  constructor({ client, prefix = "oncerpc:", onEvent }: RedisStoreOptions) {
    this.#connection = connectionOf(client);
    if (typeof prefix !== "string") throw new TypeError("prefix must be a string");
    if (onEvent !== undefined && typeof onEvent !== "function") {
      throw new TypeError("onEvent must be a function");
    }
    this.#prefix = prefix;
    this.#onEvent = onEvent;
  }

  // One plain command decides a first call and a replay. Only a running key needs the script.
  claim(lease: Lease, takeover: boolean): Promise<StoredRecord> {
    if (!this.#checkedEviction || !this.#canSetAndGet) return this.#claimByScript(lease, takeover);
    const { fingerprint, owner, leaseMs, ttlMs } = lease;
    const key = this.#prefix + lease.id;
    const args = [key, firstRecord(lease), "NX", "GET", "PX", `${leaseMs + ttlMs}`];
    return this.#connection.send(key, "set", args).then(
      (held) => {
        if (held === null) {
          return { fingerprint, owner, attempt: 1, outcome: undefined, leaseLeftMs: leaseMs };
        }
        const record = parseRecord(String(held), 0);
        return record.outcome === undefined ? this.#claimByScript(lease, takeover) : record;
      },
      (error) => {
        if (says(error, /^ERR syntax error/)) this.#canSetAndGet = false;
        // A full server refuses the SET even when the key is there to replay.
        else if (!says(error, outOfMemory)) throw error;
        return this.#claimByScript(lease, takeover);
      },
    );
  }

  renew({ id, owner, leaseMs }: Lease): Promise<boolean> {
    return this.#run(scripts.renew, id, [ownerMark(owner), `${leaseMs}`], isOne);
  }

  complete({ id, owner, ttlMs }: Lease, outcome: string): Promise<boolean> {
    return this.#run(scripts.complete, id, [ownerMark(owner), outcome, `${ttlMs}`], isOne);
  }

  release({ id, owner }: Lease): Promise<boolean> {
    return this.#run(scripts.release, id, [ownerMark(owner)], isOne);
  }

  read(id: string): Promise<StoredRecord | undefined> {
    return this.#run(scripts.read, id, [], toRecord);
  }

  async #claimByScript(lease: Lease, takeover: boolean): Promise<StoredRecord> {
    const { id, owner, fingerprint, leaseMs, ttlMs } = lease;
    const args = [owner, fingerprint, `${ttlMs}`, `${leaseMs + ttlMs}`, `${takeover}`];
    const record = await this.#run(scripts.claim, id, args, toRecord);
    // Not at construction, when the client may not be connected yet.
    if (!this.#checkedEviction) void checkEviction(this.#connection, this.#onEvent);
    this.#checkedEviction = true;
    return record as StoredRecord;
  }

  #run<T>(script: Script, id: string, args: string[], convert: (reply: unknown) => T): Promise<T> {
    const key = this.#prefix + id;
    return this.#connection
      .send(key, "evalsha", [script.sha, "1", key, ...args])
      .then(convert, (error) => {
        if (!says(error, /^NOSCRIPT/)) return fail(error);
        return this.#connection
          .send(key, "eval", [script.source, "1", key, ...args])
          .then(convert, fail);
      });
  }
}

function toRecord(reply: unknown): StoredRecord | undefined {
  const [text, expiresInMs] = reply as unknown[];
  return text === undefined ? undefined : parseRecord(String(text), Number(expiresInMs));
}

function fail(cause: unknown): never {
  throw says(cause, outOfMemory) ? new IdempotencyError("STORE_FULL", { cause }) : cause;
}
