/** Lets every promise that can settle do so. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

export const never = () => new Promise<never>(() => {});

export function fakeClock() {
  let now = 0;
  const timers = new Set<{ at: number; callback: () => void }>();
  const clock = {
    now: () => now,
    schedule(callback: () => void, delayMs: number) {
      const timer = { at: now + delayMs, callback };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    get pending() {
      return timers.size;
    },
    /** Fires timers in order, for this long or until none is left. */
    async advance(ms = Infinity) {
      const end = now + ms;
      for (;;) {
        await settle();
        const [next] = [...timers].sort((a, b) => a.at - b.at);
        if (!next || next.at > end) break;
        timers.delete(next);
        now = Math.max(now, next.at);
        next.callback();
      }
      if (end !== Infinity) now = end;
    },
    /** Moves time with no timer firing, as when the event loop is blocked. */
    jump(ms: number) {
      now += ms;
    },
    sleep: (ms: number) => new Promise<void>((resolve) => clock.schedule(resolve, ms)),
    /** Runs time until the promise settles, and gives its value or its error. */
    async outcome(promise: Promise<unknown>) {
      const outcome = promise.then(
        (value) => ({ value, at: now }),
        (error) => ({ error, at: now }),
      );
      await clock.advance();
      return outcome;
    },
  };
  return clock;
}
