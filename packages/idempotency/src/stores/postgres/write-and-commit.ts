import type { PostgresClient } from "./pool.js";

interface Wire {
  stream: { cork?(): void; uncork?(): void };
  parse(message: { text: string }): void;
  bind(message: { values: string[] }): void;
  execute(message: object): void;
  sync(): void;
}

/** The parts of pg's own client that its native and pipelined forms lack. */
interface ExtensibleClient {
  connection?: Partial<Wire>;
  pipeline?: boolean;
  query(submittable: WriteThenCommit): unknown;
}

/** Runs one statement and commits, in one round trip where it can, so that locks are held briefly. */
export async function writeAndCommit(client: PostgresClient, text: string, values: string[]) {
  const extensible = client as unknown as ExtensibleClient;
  if (extensible.connection?.parse && !extensible.pipeline) {
    await new Promise<void>((resolve, reject) => {
      extensible.query(
        new WriteThenCommit(text, values, (error) => (error ? reject(error) : resolve())),
      );
    });
    return;
  }
  await client.query(text, values);
  const { command } = await client.query("COMMIT");
  if (command !== "COMMIT") throw new Error("The transaction failed, and was rolled back");
}

// A Submittable, pg's hook for queries such as cursors. One SQL string could do the same, but only
// with the result written into it, where logs and traces would show it. After an error the server
// skips to the sync, so the COMMIT runs only if the write did.
class WriteThenCommit {
  readonly text: string;
  /** pg wraps this to clear its `query_timeout`. */
  callback: (error?: Error) => void;
  readonly #values: string[];

  constructor(text: string, values: string[], callback: (error?: Error) => void) {
    this.text = text;
    this.#values = values;
    this.callback = callback;
  }

  submit(wire: Wire): void {
    const send = (text: string, values: string[]) => {
      wire.parse({ text });
      wire.bind({ values });
      wire.execute({});
    };
    wire.stream.cork?.();
    send(this.text, this.#values);
    send("COMMIT", []);
    wire.sync();
    wire.stream.uncork?.();
  }

  handleCommandComplete(): void {}

  handleError(error: Error): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }
}
