import { knownKeys, wholeNumber } from "./checks.js";

/** What one peer may take from a server. */
export interface Limits {
  /** Largest request message, before and after decompression. Default: 4 MiB. */
  maxMessageBytes?: number;
  /** Largest set of request headers. Default: 16 KiB. */
  maxHeaderBytes?: number;
  /** Calls open at once on one connection. Default: 256. */
  maxConcurrentStreams?: number;
  /** Connections open at once. Default: 10,000. */
  maxConnections?: number;
  /** Time for a new connection to finish TLS, and again to start speaking HTTP. Default: 10 s. */
  handshakeTimeoutMs?: number;
  /** Time for a request to arrive in full, unless the client streams. Default: 60 s. */
  requestTimeoutMs?: number;
  /** Time that a connection may have no call, or a reply may wait for its reader. Default: 5 min. */
  idleTimeoutMs?: number;
}

export const defaultLimits: Readonly<Required<Limits>> = {
  maxMessageBytes: 4 * 1024 * 1024,
  maxHeaderBytes: 16 * 1024,
  maxConcurrentStreams: 256,
  maxConnections: 10_000,
  handshakeTimeoutMs: 10_000,
  requestTimeoutMs: 60_000,
  idleTimeoutMs: 300_000,
};

export function resolveLimits(limits: Limits = {}): Required<Limits> {
  const names = Object.keys(defaultLimits) as (keyof Limits)[];
  knownKeys("limits", limits, names);
  const resolved = { ...defaultLimits };
  for (const name of names) {
    resolved[name] = wholeNumber(`limits.${name}`, limits[name] ?? defaultLimits[name], 1);
  }
  return resolved;
}
