/** One measurement. */
export interface Sample {
  /** Calls, or messages, a second. */
  rate: number;
  /** CPU time for each, in the process under test. */
  cpuUs?: number;
  /** The share of its core that the load generator used. */
  loadBusy?: number;
  p50Ms?: number;
  p99Ms?: number;
}

export interface Limits {
  seconds?: number;
  calls?: number;
  inFlight?: number;
}

export function cpuUs(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

export function check(holds: boolean, what: string): void {
  if (!holds) throw new Error(`Wrong reply: ${what}`);
}

/** Keeps calls in flight until a limit is reached. `call` checks its own reply. */
export async function drive(
  call: (n: number) => Promise<unknown>,
  { seconds = 3600, calls = Infinity, inFlight = 64 }: Limits,
): Promise<Required<Omit<Sample, "loadBusy">> & { calls: number }> {
  const latencies = new Float32Array(1 << 18);
  const [startedAt, cpuBefore] = [performance.now(), cpuUs()];
  const endsAt = startedAt + seconds * 1000;
  let started = 0;
  async function lane() {
    for (let now = performance.now(); now < endsAt && started < calls; ) {
      const [n, before] = [started++, now];
      await call(n);
      now = performance.now();
      latencies[n % latencies.length] = now - before;
    }
  }
  await Promise.all(Array.from({ length: inFlight }, lane));
  const rate = (started * 1000) / (performance.now() - startedAt);
  const cpu = (cpuUs() - cpuBefore) / started;
  const sorted = latencies.subarray(0, started).sort();
  const percentile = (share: number) => sorted[Math.floor(sorted.length * share)] ?? 0;
  return { rate, cpuUs: cpu, p50Ms: percentile(0.5), p99Ms: percentile(0.99), calls: started };
}

/** Lets the compiler settle, then measures. */
export async function warmAndDrive(call: (n: number) => Promise<unknown>, limits: Limits) {
  await drive(call, { ...limits, calls: (limits.calls ?? Infinity) / 4 });
  return drive(call, limits);
}
