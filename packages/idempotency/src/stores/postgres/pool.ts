export interface QueryResult {
  command: string;
  rows: unknown[];
  rowCount: number | null;
}

/** What the store needs of a `pg` PoolClient. */
export interface PostgresClient {
  query(text: string, values?: unknown[]): Promise<QueryResult>;
  release(destroy?: boolean): void;
  on(event: "error", listener: (error: Error) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

/** What the store needs of a `pg` Pool. */
export interface PostgresPool<Client extends PostgresClient = PostgresClient> {
  connect(): Promise<Client>;
  // TypeScript pairs overloads from the last one, so inferring Client from pg's Pool takes both.
  connect(callback: never): void;
  on(event: "error", listener: (error: Error) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

function ignore() {}

/** A pool drops an idle connection that breaks, and then ends the process unless it has a listener. */
export function surviveIdleErrors(pool: PostgresPool): void {
  pool.off("error", ignore);
  pool.on("error", ignore);
}

function refuseRelease(): never {
  throw new TypeError("The store releases the transaction's client, so run.commit must not");
}

/** One connection, out of the pool until `release`. */
export class Checkout<Client extends PostgresClient = PostgresClient> {
  readonly client: Client;
  /** Why the connection broke, if it did. */
  failure: Error | undefined;
  #release: Client["release"] | undefined;

  constructor(client: Client) {
    this.client = client;
    // Handed back in mid-transaction, the connection would run strangers' queries inside it.
    this.#release = client.release;
    client.release = refuseRelease;
    client.on("error", this.#onError);
  }

  // The pool does not listen while a client is out. Its place is freed even if the work never ends.
  readonly #onError = (error: Error) => {
    this.failure ??= error;
    this.release(true);
  };

  release(destroy = false): void {
    if (!this.#release) return;
    this.client.release = this.#release;
    this.#release = undefined;
    if (!destroy) this.client.off("error", this.#onError);
    this.client.release(destroy);
  }
}

export function sqlState(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}
