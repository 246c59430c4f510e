export const maxTimerMs = 2 ** 31 - 1;

export function checkInteger(name: string, value: number, min: number, max = maxTimerMs): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(`${name} must be an integer from ${min} to ${max}, not ${String(value)}`);
  }
  return value;
}

/** A misspelt `checksum` or `tls` must not pass in silence. */
export function checkNames(options: object, known: string[], owner?: string): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`${owner ?? "options"} must be an object, which takes ${known.join(", ")}`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const name = owner ? `${owner}.${unknown}` : unknown;
    throw new TypeError(`${name} is not an option. The options are ${known.join(", ")}`);
  }
}
