export function cpuUs(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** Live memory, on the heap and in buffers. */
export function heapBytes(): number {
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
