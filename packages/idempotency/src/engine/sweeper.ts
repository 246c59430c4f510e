import type { Context } from "./context.js";

// Small, so that a sweep never holds a lock or the event loop for long.
const batchSize = 500;

/** Deletes expired records in the background. Returns the function that stops it. */
export function startSweeping(context: Context): () => void {
  const { store, ttlMs } = context.settings;
  const intervalMs = Math.min(Math.max(ttlMs / 10, 100), 10_000);
  let stopped = false;
  let timer = store.sweep && setTimeout(sweep, intervalMs).unref();

  async function sweep() {
    let swept = 0;
    try {
      swept = await context.guard(undefined, () => store.sweep?.(batchSize) ?? 0);
    } catch {
      // Reported as an event. Expired records count as absent, so this can wait.
    }
    if (!stopped) timer = setTimeout(sweep, swept < batchSize ? intervalMs : 0).unref();
  }

  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
