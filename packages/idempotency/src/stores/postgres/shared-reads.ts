import type { StoredRecord } from "../../store.js";
import { type Row, toRecord } from "./statements.js";

const maxBatch = 256;
// So that one connection attempt that hangs does not take every later read with it.
const maxOpenMs = 100;

interface Batch {
  readonly ids: string[];
  readonly openedAt: number;
  readonly rows: Promise<Map<string, Row>>;
}

/** Runs the query. It calls `takeIds` when it has a connection, not before. */
type Select = (takeIds: () => string[]) => Promise<Row[]>;

/**
 * Reads that wait for a connection at the same time share one query. A read joins only a query that
 * is not yet sent, so it sees everything committed before it was asked for.
 */
export class SharedReads {
  readonly #select: Select;
  #open: Batch | undefined;

  constructor(select: Select) {
    this.#select = select;
  }

  async read(id: string): Promise<StoredRecord | undefined> {
    const now = performance.now();
    if (
      !this.#open ||
      this.#open.ids.length === maxBatch ||
      now - this.#open.openedAt > maxOpenMs
    ) {
      const ids: string[] = [];
      this.#open = { ids, openedAt: now, rows: this.#fetch(ids) };
    }
    this.#open.ids.push(id);
    const row = (await this.#open.rows).get(id);
    return row && toRecord(row);
  }

  async #fetch(ids: string[]): Promise<Map<string, Row>> {
    const takeIds = () => {
      if (this.#open?.ids === ids) this.#open = undefined;
      return ids;
    };
    const rows = await this.#select(takeIds).finally(takeIds);
    return new Map(rows.map((row) => [row.id, row]));
  }
}
