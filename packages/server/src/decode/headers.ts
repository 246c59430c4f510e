import type { IncomingHttpHeaders, OutgoingHttpHeaders } from "node:http";

// HTTP/2 forbids these, and Node throws on them.
const connectionHeader =
  /^((proxy-)?connection|keep-alive|te|transfer-encoding|upgrade|http2-settings)$/;

export function toWebHeaders(headers: IncomingHttpHeaders): Headers {
  const result = new Headers();
  for (const [name, values = []] of Object.entries(headers)) {
    if (name.startsWith(":")) continue;
    for (const value of [values].flat()) result.append(name, value);
  }
  return result;
}

/** Adds `headers` to `target`, in place of any of the same name. */
export function toNodeHeaders(
  headers: Headers | undefined,
  target: OutgoingHttpHeaders = {},
  prefix = "",
): OutgoingHttpHeaders {
  headers?.forEach((value, name) => {
    if (connectionHeader.test(name)) return;
    target[prefix + name] = name === "set-cookie" ? headers.getSetCookie() : value;
  });
  return target;
}

/** Throws if the path is not valid. On a Unix socket, gRPC's C core names the file as the host. */
export function urlOf(scheme: string, headers: IncomingHttpHeaders, path: string): string {
  const named = `${scheme}://${headers[":authority"] ?? headers.host ?? ""}`;
  return new URL(path, URL.canParse(named) ? named : `${scheme}://localhost`).href;
}

const unitMs: Record<string, number> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };

/** NaN if the header is malformed. */
export function grpcTimeoutMs(header: string): number {
  if (!/^\d{1,8}[HMSmun]$/.test(header)) return Number.NaN;
  return Number.parseInt(header, 10) * (unitMs[header.slice(-1)] as number);
}

/** NaN if the header is malformed. */
export function connectTimeoutMs(header: string): number {
  return /^\d{1,10}$/.test(header) ? Number(header) : Number.NaN;
}
