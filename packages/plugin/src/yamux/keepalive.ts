const intervalMs = 30_000;
const timeoutMs = 10_000;

export interface Keepalive {
  echoed(id: number): void;
  stop(): void;
}

/** Pings at Go's pace, which also bounds how long a peer can stall in the middle of a frame. */
export function startKeepalive(
  ping: (id: number) => void,
  fail: (error: Error) => void,
): Keepalive {
  let id = 0;
  let timer = setTimeout(probe, intervalMs).unref();

  function probe(): void {
    const sent = id;
    timer = setTimeout(() => {
      // If this process was the one that stalled, the echo is waiting to be read.
      setImmediate(() => {
        if (id === sent) fail(new Error(`The yamux peer did not answer a ping in ${timeoutMs} ms`));
      });
    }, timeoutMs).unref();
    ping(sent);
  }

  return {
    echoed(echo) {
      if (echo !== id) return;
      id = (id + 1) >>> 0;
      clearTimeout(timer);
      timer = setTimeout(probe, intervalMs).unref();
    },
    stop: () => clearTimeout(timer),
  };
}
