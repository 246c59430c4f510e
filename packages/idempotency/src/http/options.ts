import { type AdapterOptions, resolveAdapterOptions } from "../adapter-options.js";
import { wholeNumber } from "../options.js";

export interface HttpOptions<Call extends unknown[]> extends AdapterOptions<Call> {
  /** The largest body of a request with a key, as sent and as decompressed. Default: 1 MiB. */
  maxRequestBytes?: number | undefined;
  /** The largest response body that is stored. Duplicates of a larger one get 410. Default: 1 MiB. */
  maxResponseBytes?: number | undefined;
  /** Statuses that your service sends only when it changed nothing. They free the key. Default: none. */
  noEffectStatuses?: readonly number[] | undefined;
  /** Response headers never to store or replay, besides `Set-Cookie` and its like. Default: none. */
  omitHeaders?: readonly string[] | undefined;
}

export type Settings<Call extends unknown[] = never> = ReturnType<typeof resolveHttpOptions<Call>>;

// Credentials, and what describes one connection or one moment.
const neverReplayed = [
  "set-cookie",
  "set-cookie2",
  "authorization",
  "authentication-info",
  "proxy-authenticate",
  "proxy-authentication-info",
  "connection",
  "keep-alive",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
  "content-length",
  "date",
];

export function resolveHttpOptions<Call extends unknown[]>(options: HttpOptions<Call>) {
  const common = resolveAdapterOptions(options, [
    "maxRequestBytes",
    "maxResponseBytes",
    "noEffectStatuses",
    "omitHeaders",
  ]);
  const { maxRequestBytes = 1 << 20, maxResponseBytes = 1 << 20 } = options;
  const { noEffectStatuses = [], omitHeaders = [] } = options;
  if (!Array.isArray(noEffectStatuses)) throw new TypeError("noEffectStatuses must be an array");
  if (!Array.isArray(omitHeaders) || omitHeaders.some((name) => typeof name !== "string")) {
    throw new TypeError("omitHeaders must be an array of header names");
  }
  return {
    ...common,
    maxRequestBytes: wholeNumber("maxRequestBytes", maxRequestBytes, 0, 256 << 20),
    maxResponseBytes: wholeNumber("maxResponseBytes", maxResponseBytes, 0, 256 << 20),
    noEffectStatuses: new Set(
      noEffectStatuses.map((status) => wholeNumber("noEffectStatuses", status, 200, 599)),
    ),
    omitHeaders: new Set([...neverReplayed, ...omitHeaders.map((name) => name.toLowerCase())]),
  };
}

const safeMethods = new Set(["GET", "HEAD", "OPTIONS", "TRACE", "QUERY"]);

/** False for a request that simply runs. */
export function applies(settings: Settings, method: string, hasKey: boolean): boolean {
  return (hasKey || settings.keyRequired) && !safeMethods.has(method);
}
