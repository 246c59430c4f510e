import type { Sample } from "./drive.js";

export interface Plan {
  rounds: number;
  soakSeconds: number;
  /** The length of one measurement, and of the warm-up before it. */
  seconds: number;
}

export type Samples = Record<string, Sample[]>;

export interface Target {
  work: string;
  /** The ratio in one round. */
  ratio(rateOf: (contestant: string) => number): number;
  atLeast?: number;
  atMost?: number;
}

export function ratioOf(ours: string, theirs: string, atLeast?: number): Target {
  return { work: `${ours} ÷ ${theirs}`, ratio: (rateOf) => rateOf(ours) / rateOf(theirs), atLeast };
}

/** A suite's part of the report, as Markdown. */
export type Suite = (plan: Plan) => Promise<string>;

export function progress(text: string): void {
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${text}` : text && `${text}\n`);
}

/** Measures each contestant once a round, starting one further on each time. */
export async function interleave(
  { rounds }: Plan,
  contestants: Record<string, () => Promise<Sample>>,
): Promise<Samples> {
  const entries = Object.entries(contestants);
  const samples: Samples = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const first = round % entries.length;
    for (const [name, measure] of [...entries.slice(first), ...entries.slice(0, first)]) {
      progress(`round ${round + 1} of ${rounds}: ${name}`);
      samples[name]?.push(await measure());
    }
  }
  progress("");
  return samples;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (index: number) => sorted[index] ?? Number.NaN;
  return (at(Math.floor((sorted.length - 1) / 2)) + at(Math.floor(sorted.length / 2))) / 2;
}

export const figure = (value: number) =>
  value.toLocaleString("en", { maximumSignificantDigits: 3 });

export function table(rows: string[][]): string {
  const [head = []] = rows;
  const widths = head.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]) =>
    `| ${row.map((cell, n) => cell.padEnd(widths[n] ?? 0)).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  return `${[head, rule, ...rows.slice(1)].map(line).join("\n")}\n`;
}

const columns: Record<keyof Sample, string> = {
  rate: "A second",
  cpuUs: "CPU µs each",
  p50Ms: "p50 ms",
  p99Ms: "p99 ms",
  loadBusy: "Load's core busy",
};

/** Each contestant's medians, then each target's median ratio with its range over the rounds. */
export function report(samples: Samples, targets: Target[]): string {
  const all = Object.values(samples);
  const fields = (Object.keys(columns) as (keyof Sample)[]).filter(
    (f) => all[0]?.[0]?.[f] !== undefined,
  );
  const medians = Object.entries(samples).map(([name, list]) => [
    name,
    ...fields.map((field) => figure(median(list.map((sample) => sample[field] ?? Number.NaN)))),
  ]);
  const verdicts = targets.map(({ work, ratio, atLeast, atMost }) => {
    const ratios = (all[0] ?? []).map((_, round) =>
      ratio((name) => samples[name]?.[round]?.rate ?? Number.NaN),
    );
    const middle = median(ratios);
    const met = middle >= (atLeast ?? 0) && middle <= (atMost ?? Infinity);
    const goal = atLeast ? `at least ${atLeast}×` : atMost && `at most ${atMost}×`;
    const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
    return [work, `${middle.toFixed(2)}×`, range, goal ? `${goal}: ${met ? "met" : "MISSED"}` : ""];
  });
  return [
    table([["", ...fields.map((field) => columns[field])], ...medians]),
    table([["Ratio", "Median", "Range", "Target"], ...verdicts]),
  ].join("\n");
}
