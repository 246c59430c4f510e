import type { Sample, Samples } from "./sample.js";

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
export function report(samples: Samples, targets: Target[], omit: (keyof Sample)[] = []): string {
  const all = Object.values(samples);
  const fields = (Object.keys(columns) as (keyof Sample)[]).filter(
    (f) => all[0]?.[0]?.[f] !== undefined && !omit.includes(f),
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

/** Left out where a call never waits, or is a whole stream. */
export const latency: (keyof Sample)[] = ["p50Ms", "p99Ms"];
