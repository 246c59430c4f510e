import { createClient } from "@oncerpc/client";
import { Calculator } from "@oncerpc/proto/calculator";
import { type Increment, incrementJob, newKey } from "./increment.js";
import type { Call } from "./record.js";
import type { Sender } from "./sender.js";
import { Intent, type Tally, tallyOf } from "./tally.js";

/** With the counter's stream, these fit in the six connections that a browser opens to a host. */
export const clientCount = 4;

/** What the visitor can do to the counter. */
export class Experiments {
  readonly #sender: Sender;
  readonly #wantsNewKeys: () => boolean;
  #intents: Intent[] = [];

  constructor(sender: Sender, wantsNewKeys: () => boolean) {
    this.#sender = sender;
    this.#wantsNewKeys = wantsNewKeys;
  }

  get tally(): Tally {
    return tallyOf(this.#intents);
  }

  get last(): Intent | undefined {
    return this.#intents.at(-1);
  }

  increment(): void {
    this.#start("Increment", [this.#plusOne(this.#intend())]);
  }

  sendAgain(): void {
    if (this.last) this.#start("The last request again", [this.#plusOne(this.last)]);
  }

  reuseKey(): void {
    if (!this.last?.confirmed) return;
    this.#start("The last key, asking for +2", [{ intent: this.last, amount: 2, newKeys: false }]);
  }

  race(): void {
    const intent = this.#intend();
    intent.sent = { key: newKey(), atMs: Date.now() };
    const copies = Array.from({ length: clientCount }, () => this.#plusOne(intent));
    this.#start(`${clientCount} clients, one request`, copies);
  }

  crowd(): void {
    const increments = Array.from({ length: clientCount }, () => this.#plusOne(this.#intend()));
    this.#start(`${clientCount} clients, a request each`, increments);
  }

  async reset(): Promise<void> {
    const client = createClient(Calculator, { address: location.origin, timeoutMs: 5000 });
    await client.resetCounter({}).finally(() => client.close());
    this.#intents = [];
  }

  #intend(): Intent {
    const intent = new Intent();
    this.#intents.push(intent);
    return intent;
  }

  #plusOne(intent: Intent): Increment {
    return { intent, amount: 1, newKeys: this.#wantsNewKeys() };
  }

  #start(title: string, increments: Increment[]): void {
    const lanes = increments.map((increment): [Increment, Call] => [increment, { steps: [] }]);
    const effect = { newKeys: increments.some(({ newKeys }) => newKeys), runs: 0, extra: 0 };
    const entry = { title, calls: lanes.map(([, call]) => call), effect };
    for (const [increment, call] of lanes) {
      void this.#sender.send(entry, call, incrementJob(increment, call, effect));
    }
  }
}
