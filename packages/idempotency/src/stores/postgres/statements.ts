import { checkFormat, recordFormat, type StoredRecord } from "../../store.js";

export interface Row {
  id: string;
  format: unknown;
  fingerprint: string;
  owner: string;
  attempt: unknown;
  outcome: string | null;
  lease_left_ms: unknown;
}

// Numbers are converted here because an application may have changed pg's type parsers.
export function toRecord(row: Row): StoredRecord {
  checkFormat(Number(row.format));
  return {
    fingerprint: row.fingerprint,
    owner: row.owner,
    attempt: Number(row.attempt),
    outcome: row.outcome ?? undefined,
    leaseLeftMs: Math.ceil(Number(row.lease_left_ms)),
  };
}

// Not now(), which stands still during a transaction.
const now = "statement_timestamp()";
const after = (parameter: string) => `${now} + ${parameter}::interval`;

/** A duration, as a parameter. */
export const interval = (ms: number) => `${Math.floor(ms / 1000)} seconds ${ms % 1000} ms`;

const row = `id, format, fingerprint, owner, attempt, outcome,
  date_part('epoch', lease_ends_at - ${now}) * 1000 AS lease_left_ms`;
const columns = "id, format, fingerprint, owner, attempt, outcome, lease_ends_at, expires_at";
const overwrite = `format = excluded.format, fingerprint = excluded.fingerprint,
  owner = excluded.owner, outcome = excluded.outcome,
  lease_ends_at = excluded.lease_ends_at, expires_at = excluded.expires_at`;
const expired = `r.expires_at <= ${now}`;
const owned = `id = $1 AND owner = $2 AND format = ${recordFormat} AND NOT ${expired}`;
const claimable = `(${expired} OR $6 AND r.format = ${recordFormat} AND r.outcome IS NULL
  AND r.lease_ends_at <= ${now} AND r.owner <> $2 AND r.fingerprint = $3)`;

export type Statements = ReturnType<typeof statementsFor>;

/** None is prepared under a name, which would be state in the session. `table` is quoted already. */
export function statementsFor(table: string) {
  const insert = `INSERT INTO ${table} AS r (${columns})
    VALUES ($1, CASE WHEN pg_xact_status($6) <> 'aborted' THEN ${recordFormat} END,
      $3, $2, 1, $4, ${now}, ${after("$5")})`;
  return {
    read: `SELECT ${row} FROM ${table} r WHERE id = ANY ($1) AND NOT ${expired}`,

    // A replay writes and locks nothing. No row means that a rival wrote after this statement began.
    claim: `WITH held AS (SELECT ${row} FROM ${table} r WHERE id = $1 AND NOT ${claimable}),
      taken AS (
        INSERT INTO ${table} AS r (${columns})
        SELECT $1, ${recordFormat}, $3, $2, 1, NULL, ${after("$4")}, ${after("$5")}
        WHERE NOT EXISTS (SELECT FROM held)
        ON CONFLICT (id) DO UPDATE
        SET ${overwrite}, attempt = CASE WHEN ${expired} THEN 1 ELSE r.attempt + 1 END
        WHERE ${claimable} RETURNING ${row})
      SELECT * FROM held UNION ALL SELECT * FROM taken`,

    renew: `UPDATE ${table} r SET lease_ends_at = ${after("$3")}, expires_at = ${after("$4")}
      WHERE ${owned} AND outcome IS NULL`,

    complete: `UPDATE ${table} r SET outcome = coalesce(outcome, $3),
      expires_at = CASE WHEN outcome IS NULL THEN ${after("$4")} ELSE expires_at END WHERE ${owned}`,

    release: `DELETE FROM ${table} r WHERE ${owned} AND outcome IS NULL`,

    // Replicas that sweep at once take different rows.
    sweep: `DELETE FROM ${table} WHERE id = ANY (ARRAY(
      SELECT id FROM ${table} r WHERE ${expired} ORDER BY expires_at LIMIT $1 FOR UPDATE SKIP LOCKED))`,

    // It shares a message with BEGIN, which rules out parameters.
    probe: (id: string) => `SELECT ${expired} AS expired FROM ${table} r WHERE id = ${literal(id)}`,

    // COMMIT follows these unseen, so they refuse by failing: on a null format if the transaction
    // in $6 was rolled back, and on the key or a null attempt if there is a record already.
    insert,
    replace: `${insert} ON CONFLICT (id) DO UPDATE
      SET ${overwrite}, attempt = CASE WHEN ${expired} THEN 1 END`,
  };
}

// Every character but letters, digits, _ and - becomes an escape, whatever the server's settings.
function literal(text: string): string {
  const toEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `E'${text.replace(/[^\w-]/g, toEscape)}'`;
}
