import { CallError, createClient } from "@oncerpc/client";
import { Calculator } from "@oncerpc/proto/calculator";
import type { Scope } from "../faults/scope.js";
import type { Cluster } from "./cluster.js";
import type { Round } from "./plan.js";

/** How one logical increment ended, as its client saw it. */
export type Entry =
  | { key: string; ended: "acknowledged"; value: number; replayed: boolean }
  | { key: string; ended: "inDoubt" };

/** The clients' own log. */
export interface Log {
  entries: Entry[];
  attempts: number;
}

const retry = {
  maxAttempts: Infinity,
  attemptTimeoutMs: 2000,
  backoff: { initialMs: 20, maxMs: 500 },
  budget: false,
};

/** Sends each round's increments, and has its fault strike while they are in flight. */
export async function runLoad(
  scope: Scope,
  options: { cluster: Cluster; rounds: Round[]; clients: number; log: Log },
): Promise<void> {
  const { cluster, rounds, log } = options;
  const clients = Array.from({ length: options.clients }, () =>
    scope.use(
      () =>
        createClient(Calculator, {
          address: cluster.addresses,
          timeoutMs: 120_000,
          retry,
          onEvent({ type }) {
            if (type === "attempt") log.attempts++;
          },
        }),
      (client) => client.close(),
    ),
  );

  let keys = 0;
  async function increment(client: (typeof clients)[number]): Promise<Entry> {
    const key = `call-${++keys}`;
    try {
      const { value, wasDuplicate } = await client.incrementCounter({
        requestId: key,
        increment: 1,
      });
      return { key, ended: "acknowledged", value, replayed: wasDuplicate };
    } catch (error) {
      const inDoubt = error instanceof CallError && error.reason === "OUTCOME_UNKNOWN";
      if (inDoubt && error.mayHaveTakenEffect) return { key, ended: "inDoubt" };
      // Every fault passes, so no other failure is allowed for.
      throw new Error(`${key} failed: ${(error as Error).message}`);
    }
  }

  for (const round of rounds) {
    let unsent = round.increments;
    let ended = 0;
    let strike = () => {};
    const fault = new Promise<void>((resolve) => {
      strike = resolve;
    }).then(() => cluster.inject(round));
    const senders = clients.map(async (client) => {
      while (unsent-- > 0) {
        log.entries.push(await increment(client));
        if (++ended === round.strikeAfter) strike();
      }
    });
    await Promise.all([fault, ...senders]);
  }
}
