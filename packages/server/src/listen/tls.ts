import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { knownKeys } from "../checks.js";
import type { Settings } from "../options.js";
import { type PemSource, readPem } from "./pem.js";

/** Each is PEM text, a path or a `file://` URL. */
export interface TlsOptions {
  /** The server's certificate, followed by its chain. */
  cert: PemSource;
  key: PemSource;
  /**
   * Turns on mutual TLS: a client needs a certificate that one of these issued, or that is one of
   * these and self-signed. Default: clients need none.
   */
  ca?: PemSource | undefined;
}

/** Returns a function that shakes hands on any stream, and passes on those that succeed. */
export function createTlsLayer(
  options: TlsOptions,
  { limits, logger }: Settings,
  onSecure: (socket: TLSSocket) => void,
): (socket: Duplex) => void {
  knownKeys("tls", options, ["cert", "key", "ca"]);
  const { X509Certificate, createPrivateKey } = process.getBuiltinModule("node:crypto");
  const cert = readPem("tls.cert", options.cert, "CERTIFICATE");
  const [key = ""] = readPem("tls.key", options.key, "PRIVATE KEY");
  const ca = options.ca === undefined ? undefined : readPem("tls.ca", options.ca, "CERTIFICATE");
  const [leaf] = parse("tls.cert", () => cert.map((pem) => new X509Certificate(pem)));
  // Node skips a damaged authority in silence, and then refuses every client.
  parse("tls.ca", () => ca?.map((pem) => new X509Certificate(pem)));
  if (!leaf?.checkPrivateKey(parse("tls.key", () => createPrivateKey(key)))) {
    throw new TypeError("tls.key is not the key of the first certificate in tls.cert");
  }
  const server = process.getBuiltinModule("node:tls").createServer(
    {
      cert: cert.join(""),
      key,
      ca,
      requestCert: ca !== undefined,
      rejectUnauthorized: true,
      ALPNProtocols: ["h2", "http/1.1"],
      handshakeTimeout: limits.handshakeTimeoutMs,
    },
    onSecure,
  );
  server.on("tlsClientError", (err, socket) => {
    logger.debug({ err }, "a TLS handshake failed");
    socket.destroy();
  });
  return (socket) => server.emit("connection", socket);
}

function parse<T>(option: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new TypeError(`${option} is damaged: ${(cause as Error).message}`, { cause });
  }
}
