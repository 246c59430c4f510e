import { readFileSync } from "node:fs";
import { createSecureContext, type SecureContext } from "node:tls";
import zlib from "node:zlib";
import { checkAmount, checkChoice, checkFunction, checkNames } from "../check.js";
import type { Address } from "../transport/address.js";
import {
  type Pem,
  type TlsOptions,
  type TransportOptions,
  type WireSettings,
  wireSettingsOf,
} from "../transport/options.js";

export interface NodeSettings extends WireSettings {
  readonly httpVersion: "1.1" | "2";
  readonly secureContext: SecureContext | undefined;
  readonly serverName: string | undefined;
  readonly compression: Exclude<TransportOptions["compression"], false>;
  readonly connectTimeoutMs: number;
  readonly keepalive: { intervalMs: number; timeoutMs: number } | undefined;
  readonly createConnection: TransportOptions["createConnection"];
}

export function nodeSettingsOf(options: TransportOptions): NodeSettings {
  const wire = wireSettingsOf(options, false);
  const { httpVersion = "2", createConnection } = options;
  const keepalive = options.keepalive === false ? undefined : options.keepalive;
  if (checkChoice("httpVersion", httpVersion, ["1.1", "2"]) === "1.1") {
    const user = (wire.protocol === "grpc" && "gRPC") || (keepalive && "keepalive");
    if (user || createConnection) throw new TypeError(`${user || "createConnection"} needs HTTP/2`);
  }
  const secure = wire.addresses.some((address) => address.secure);
  if (secure && options.tls === false) throw new TypeError("tls is false, but address is https://");
  const tls = typeof options.tls === "boolean" ? {} : (options.tls ?? {});
  checkNames("tls", tls, ["ca", "cert", "key", "serverName"]);
  if (keepalive !== undefined) checkNames("keepalive", keepalive, ["intervalMs", "timeoutMs"]);
  return {
    ...wire,
    httpVersion,
    secureContext: secure ? secureContextOf(tls) : undefined,
    serverName: tls.serverName,
    compression: checkCompression(options.compression, wire.protocol),
    connectTimeoutMs: checkAmount("connectTimeoutMs", options.connectTimeoutMs ?? 5000),
    keepalive: keepalive && {
      intervalMs: checkAmount("keepalive.intervalMs", keepalive.intervalMs),
      timeoutMs: checkAmount("keepalive.timeoutMs", keepalive.timeoutMs ?? 20_000),
    },
    createConnection: checkFunction("createConnection", createConnection),
  };
}

function checkCompression(compression: TransportOptions["compression"], protocol: string) {
  if (compression === undefined || compression === false) return undefined;
  if (compression === "gzip") return compression;
  if (typeof compression === "string") {
    checkChoice("compression", compression, ["gzip", "br", "zstd"]);
  } else if (typeof compression?.compress !== "function" || typeof compression.name !== "string") {
    throw new TypeError("compression must be a name, or have a name, compress and decompress");
  }
  if (protocol === "grpc") {
    throw new TypeError('With gRPC, compression can only be "gzip". Other protocols take any');
  }
  if (compression === "zstd" && !("zstdCompress" in zlib)) {
    throw new TypeError(`compression "zstd" is missing from Node ${process.versions.node}`);
  }
  return compression;
}

function secureContextOf({ ca, cert, key }: TlsOptions): SecureContext {
  if ((cert === undefined) !== (key === undefined)) {
    throw new TypeError("tls.cert and tls.key must be given together");
  }
  const pems = { ca: readPem("ca", ca), cert: readPem("cert", cert), key: readPem("key", key) };
  try {
    return createSecureContext(pems);
  } catch (cause) {
    throw new TypeError(`tls.cert and tls.key are unusable: ${(cause as Error).message}`, {
      cause,
    });
  }
}

function readPem(name: string, source: Pem | undefined): string | undefined {
  if (source === undefined) return undefined;
  let text: string;
  if (source instanceof Uint8Array) text = new TextDecoder().decode(source);
  else if (typeof source === "string" && /-----|\n/.test(source)) text = source;
  else {
    try {
      text = readFileSync(String(source).startsWith("file:") ? new URL(source) : source, "utf8");
    } catch (cause) {
      throw new TypeError(`tls.${name} cannot be read: ${(cause as Error).message}`, { cause });
    }
  }
  if (!text.includes("-----BEGIN ")) throw new TypeError(`tls.${name} is not in PEM format`);
  return text;
}

/** The URL that requests name. Its host is `tls.serverName`, if that is set. */
export function urlOf(address: Address, { serverName }: NodeSettings): URL {
  const url = new URL(address.baseUrl);
  if (serverName === undefined) return url;
  url.hostname = serverName;
  url.port = "";
  return url;
}

export const compressMinBytes = 1024;
