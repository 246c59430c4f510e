import { styleText } from "node:util";
import { table } from "./table.js";

/** One line of a report. It holds if the two read the same, unless `holds` says otherwise. */
export interface Check {
  what: string;
  expected: string | number | boolean;
  observed: string | number | boolean;
  holds?: boolean;
}

export function check(
  what: string,
  expected: Check["expected"],
  observed: Check["observed"],
): Check {
  return { what, expected, observed };
}

export function holds(line: Check): boolean {
  return line.holds ?? line.expected === line.observed;
}

/** The cells of a check's line. Fixed widths keep the columns of separate tables in line. */
function cells(mark: string, what: string, expected: unknown, observed: unknown): string[] {
  return [mark.padEnd(4), what.padEnd(40), show(expected).padEnd(24), show(observed)];
}

export function show(value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "number" ? value.toLocaleString("en-US") : String(value);
}

export const columnTitles = table([cells("", "", "expected", "observed")]);

export function formatChecks(checks: Check[]): string {
  const text = table(
    checks.map((line) =>
      cells(holds(line) ? "ok" : "FAIL", line.what, line.expected, line.observed),
    ),
  );
  if (!process.stdout.isTTY || !process.stdout.hasColors()) return text;
  return text.replace(/^ {2}(ok|FAIL)/gm, (all, mark) =>
    styleText(mark === "ok" ? "green" : "red", all),
  );
}
