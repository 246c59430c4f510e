import type { Limits } from "./jobs/meter.js";
import type { Sample, Samples } from "./sample.js";
import { startWorker, type Worker } from "./workers.js";

export interface Plan {
  rounds: number;
  /** How long each contestant is measured in a round, and warmed up before that. */
  seconds: number;
  soakSeconds: number;
}

/** A suite's part of the report, as Markdown. */
export type Suite = (plan: Plan) => Promise<string>;

/** Sets a call in one worker's meter. With a `server`, that is the process under test. */
export type Contestant = (
  start: (core: 0 | 1) => Worker,
) => Promise<{ load: Worker; server?: Worker }>;

// Short turns, so that a change in the machine's speed hits all contestants alike.
const turns = 10;

export function progress(text: string): void {
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${text}` : text && `${text}\n`);
}

/** A contestant that is one process, on the first core. */
export const alone =
  (setUp: (worker: Worker) => Promise<unknown>): Contestant =>
  async (start) => {
    const load = start(0);
    await setUp(load);
    return { load };
  };

/** Each round starts and warms every contestant afresh, and then has them take turns. */
export async function interleave(
  { rounds, seconds }: Plan,
  contestants: Record<string, Contestant>,
  { warmUp, turn }: { warmUp: Limits; turn: Limits } = {
    warmUp: { seconds },
    turn: { seconds: seconds / turns },
  },
): Promise<Samples> {
  const samples: Samples = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let round = 1; round <= rounds; round++) {
    const workers: Worker[] = [];
    const start = (core: 0 | 1) => workers[workers.push(startWorker(core)) - 1] as Worker;
    try {
      const entrants = [];
      for (const [name, contestant] of Object.entries(contestants)) {
        progress(`round ${round} of ${rounds}: warming ${name}`);
        const { load, server } = await contestant(start);
        await load.jobs("meter").run(warmUp);
        entrants.push({ name, load, finish: await startSample(load, server) });
      }
      progress(`round ${round} of ${rounds}: measuring`);
      for (let n = 0; n < turns; n++) {
        for (const { load } of entrants.reverse()) await load.jobs("meter").run(turn);
      }
      for (const { name, finish } of entrants) samples[name]?.push(await finish());
    } finally {
      await Promise.all(workers.map((worker) => worker[Symbol.asyncDispose]()));
    }
  }
  progress("");
  return samples;
}

async function startSample(load: Worker, server?: Worker): Promise<() => Promise<Sample>> {
  await load.jobs("meter").sample();
  const before = (await server?.jobs("usage").cpuUs()) ?? 0;
  return async () => {
    const { calls, ...sample } = await load.jobs("meter").sample();
    if (!server) return sample;
    const cpuUs = ((await server.jobs("usage").cpuUs()) - before) / calls;
    return { ...sample, cpuUs, loadBusy: (sample.cpuUs * sample.rate) / 1e6 };
  };
}
