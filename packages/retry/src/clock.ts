/** The source of time. Tests replace it. */
export interface Clock {
  /** Milliseconds from any origin. Never goes back. */
  now(): number;
  /** Calls back once after the delay, and returns a function that cancels it. */
  schedule(callback: () => void, delayMs: number): () => void;
}

/** `setTimeout` fires at once when given more than this. */
const longestTimeoutMs = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => performance.now(),
  schedule(callback, delayMs) {
    if (delayMs <= longestTimeoutMs) {
      // Node keeps one timer list per distinct delay, and would round a fraction down.
      const timer = setTimeout(callback, Math.ceil(delayMs));
      return () => clearTimeout(timer);
    }
    let cancel = systemClock.schedule(() => {
      cancel = systemClock.schedule(callback, delayMs - longestTimeoutMs);
    }, longestTimeoutMs);
    return () => cancel();
  },
};
