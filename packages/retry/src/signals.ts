export interface Watcher {
  abort(reason: unknown): void;
}

// One listener per signal, however many runs share it: Node walks a signal's whole list to add
// a listener, and warns past ten.
const watchers = new WeakMap<AbortSignal, Set<Watcher>>();

function onAbort(this: AbortSignal) {
  for (const watcher of watchers.get(this) ?? []) watcher.abort(this.reason);
}

export function watch(signal: AbortSignal, watcher: Watcher): void {
  let set = watchers.get(signal);
  if (!set) {
    set = new Set();
    watchers.set(signal, set);
  }
  if (set.size === 0) signal.addEventListener("abort", onAbort);
  set.add(watcher);
}

export function unwatch(signal: AbortSignal, watcher: Watcher): void {
  const set = watchers.get(signal);
  if (set?.delete(watcher) && set.size === 0) signal.removeEventListener("abort", onAbort);
}
