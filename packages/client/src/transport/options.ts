import type { Compression } from "@connectrpc/connect/protocol";
import { checkAmount, checkChoice, checkFunction, forbid } from "../check.js";
import { type Address, parseAddress } from "./address.js";

/** PEM text or bytes, a path, or a `file://` URL. */
export type Pem = string | Uint8Array | URL;

export interface TlsOptions {
  /** The certificates to trust, in place of Node's own. */
  ca?: Pem | undefined;
  /** The client's certificate, for mutual TLS. */
  cert?: Pem | undefined;
  /** The private key of `cert`. */
  key?: Pem | undefined;
  /** The name that the server's certificate must bear. Default: the address's host. */
  serverName?: string | undefined;
}

export interface KeepaliveOptions {
  /** The time between pings while calls are open, in milliseconds. */
  intervalMs: number;
  /** A ping unanswered for this long ends the connection, in milliseconds. Default: 20000. */
  timeoutMs?: number | undefined;
}

export interface TransportOptions {
  /** "http://host:port", "https://host", "host:port" or "unix:/path". Several are used in turn. */
  address: string | readonly string[];
  /** Default: "grpc", or "grpc-web" in browsers and with `fetch`. */
  protocol?: "grpc" | "grpc-web" | "connect" | undefined;
  /** How gRPC-web and Connect encode messages. Default: "binary". */
  codec?: "binary" | "json" | undefined;
  /** The largest message sent or received, uncompressed, in bytes. Default: 4 MiB. */
  maxMessageBytes?: number | undefined;
  /** Sends requests, in place of the browser's `fetch` or Node's sockets. */
  fetch?: ((input: string, init: RequestInit) => Promise<Response>) | undefined;
  /** Node: for gRPC-web and Connect. Two-way streams need "2". Default: "2". */
  httpVersion?: "1.1" | "2" | undefined;
  /** Node: `true` trusts Node's own certificates. Default: on for an https:// address. */
  tls?: boolean | TlsOptions | undefined;
  /** Node: compresses requests of 1 KiB and more. gRPC takes only "gzip". Default: false. */
  compression?: "gzip" | "br" | "zstd" | Compression | false | undefined;
  /** Node: the limit for connecting, handshakes included, in milliseconds. Default: 5000. */
  connectTimeoutMs?: number | undefined;
  /** Node: HTTP/2 pings that find a dead connection. Default: false. */
  keepalive?: KeepaliveOptions | false | undefined;
  /** Node: opens a `Duplex` in place of a socket. `address` then only names the server. */
  createConnection?: (() => ByteStream | Promise<ByteStream>) | undefined;
}

/** Node's `Duplex`, described so that a browser project needs no Node types. */
interface ByteStream extends AsyncIterable<unknown> {
  write(chunk: Uint8Array): boolean;
  destroy(): unknown;
}

export const socketOptionNames = [
  "httpVersion",
  "tls",
  "compression",
  "connectTimeoutMs",
  "keepalive",
  "createConnection",
] as const;

export const transportOptionNames = [
  "address",
  "protocol",
  "codec",
  "maxMessageBytes",
  "fetch",
  ...socketOptionNames,
] as const;

/** The checked options that every platform has. */
export interface WireSettings {
  readonly addresses: readonly Address[];
  readonly protocol: NonNullable<TransportOptions["protocol"]>;
  readonly useBinaryFormat: boolean;
  readonly maxMessageBytes: number;
}

export function wireSettingsOf(options: TransportOptions, overFetch: boolean): WireSettings {
  const { protocol = overFetch ? "grpc-web" : "grpc", codec = "binary" } = options;
  const texts = [options.address ?? []].flat();
  if (texts.length === 0) throw new TypeError('address is required, as in "localhost:8080"');
  const addresses = texts.map((text) => parseAddress(text, Boolean(options.tls)));
  checkChoice("protocol", protocol, ["grpc", "grpc-web", "connect"]);
  checkChoice("codec", codec, ["binary", "json"]);
  checkFunction("fetch", options.fetch);
  if (overFetch) {
    const why = "in a browser or with fetch";
    if (protocol === "grpc") throw new TypeError(`gRPC cannot be used ${why}: use "grpc-web"`);
    if (addresses.some((a) => a.socketPath)) throw new TypeError(`unix: cannot be used ${why}`);
    forbid(options, socketOptionNames, why);
  }
  if (protocol === "grpc" && codec === "json") {
    throw new TypeError('codec "json" needs the protocol "connect" or "grpc-web"');
  }
  const maxMessageBytes = checkAmount("maxMessageBytes", options.maxMessageBytes ?? 4 * 2 ** 20);
  return { addresses, protocol, useBinaryFormat: codec === "binary", maxMessageBytes };
}
