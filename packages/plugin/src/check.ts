export const maxTimerMs = 2 ** 31 - 1;

export function checkInteger(name: string, value: number, min: number, max = maxTimerMs): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(`${name} must be an integer from ${min} to ${max}, not ${String(value)}`);
  }
  return value;
}

/** A misspelt `checksum` or `tls` must not pass in silence. */
export function checkNames(options: object, known: string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new TypeError(`${unknown} is not an option. The options are ${known.join(", ")}`);
  }
}
