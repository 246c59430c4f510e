export const maxTimerMs = 2 ** 31 - 1;

export function checkInteger(name: string, value: number, min: number, max = maxTimerMs): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(`${name} must be an integer from ${min} to ${max}, not ${String(value)}`);
  }
  return value;
}
