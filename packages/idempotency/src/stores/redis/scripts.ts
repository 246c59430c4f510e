// Each script touches one key, so that it runs on a Cluster. record.ts describes the value.
import { hash } from "node:crypto";
import { recordFormat } from "../../store.js";

export class Script {
  readonly source: string;
  #sha: string | undefined;

  constructor(source: string) {
    this.source = `local key = KEYS[1] local record = redis.call('GET', key) ${source}`;
  }

  get sha(): string {
    this.#sha ??= hash("sha1", this.source);
    return this.#sha;
  }
}

// ARGV[1] is the owner's mark.
const unlessOwned = "if not record or record:sub(1, #ARGV[1]) ~= ARGV[1] then return 0 end";
const isFinished = "record:find('\\n', 1, true)";

export const scripts = {
  // A script even when only the value is wanted, as a client may send plain reads to a stale replica.
  read: new Script("return record and {record, redis.call('PTTL', key)} or {}"),

  claim: new Script(`
    local owner, fingerprint, ttl, lifetime, takeover = unpack(ARGV)
    local attempt = 1
    if record then
      local left = redis.call('PTTL', key)
      local heldBy, heldFor, heldAttempt, heldTtl =
        record:match('^${recordFormat} (%S+) (%S+) (%d+) (%d+)$')
      if takeover ~= 'true' or heldFor ~= fingerprint or heldBy == owner
        or left > tonumber(heldTtl) then return {record, left} end
      attempt = heldAttempt + 1
    end
    record = table.concat({${recordFormat}, owner, fingerprint, attempt, ttl}, ' ')
    redis.call('SET', key, record, 'PX', lifetime)
    return {record, tonumber(lifetime)}`),

  renew: new Script(`${unlessOwned}
    if ${isFinished} then return 0 end
    return redis.call('PEXPIRE', key, string.format('%.0f', ARGV[2] + record:match('%d+$')))`),

  // A full server refuses a SET only as a script's first write. The PEXPIRE goes before it so that
  // a run that was let in can always record its outcome.
  complete: new Script(`${unlessOwned}
    if ${isFinished} then return 1 end
    redis.call('PEXPIRE', key, ARGV[3])
    redis.call('SET', key, record .. '\\n' .. ARGV[2], 'PX', ARGV[3])
    return 1`),

  release: new Script(`${unlessOwned}
    if ${isFinished} then return 0 end
    return redis.call('DEL', key)`),
};
