import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Duplex } from "node:stream";
import { connect, createServer } from "node:tls";
import { checkNames } from "../check.js";
import { messageOf } from "../error.js";
import type { Logger } from "../logger.js";

/** Your own certificates. `cert`, `key` and `ca` are each PEM text, a path or a `file:` URL. */
export interface PluginTls {
  /** Needed to listen: always in a plugin, and in a host that serves through the broker. */
  cert?: string | URL;
  key?: string | URL;
  /** Whom to trust. With it, a listener demands a client certificate. */
  ca?: string | URL;
  /** The name that the listening side's certificate must have. Default: "localhost". */
  serverName?: string;
}

/** One side's TLS settings, for both roles, as PEM text. */
export interface Credentials {
  cert?: string;
  key?: string;
  ca?: string;
  serverName: string;
}

export function readCredentials(tls: PluginTls): Credentials {
  if (typeof tls !== "object" || tls === null || !tls.cert !== !tls.key) {
    throw new TypeError("tls must be an object that has both cert and key, or neither");
  }
  checkNames(tls, ["cert", "key", "ca", "serverName"], "tls");
  const credentials: Credentials = { serverName: tls.serverName ?? "localhost" };
  for (const name of ["cert", "key", "ca"] as const) {
    if (tls[name] === undefined) continue;
    const source = String(tls[name]);
    try {
      credentials[name] = source.includes("-----BEGIN")
        ? source
        : readFileSync(source.startsWith("file:") ? new URL(source) : source, "utf8");
    } catch (error) {
      // Node's message quotes the source, which may be a damaged private key.
      const { code } = error as NodeJS.ErrnoException;
      throw new TypeError(`tls.${name} is neither PEM text nor a readable file (${code})`);
    }
  }
  return credentials;
}

/** Runs the client's side of the TLS handshake over any stream. */
export async function secureAsClient(
  socket: Duplex,
  { serverName, ...pem }: Credentials,
): Promise<Duplex> {
  // Set explicitly, so that NODE_TLS_REJECT_UNAUTHORIZED cannot switch the check off.
  const options = { ...pem, servername: serverName, rejectUnauthorized: true };
  const secure = connect({ ...options, socket }).on("error", () => {});
  try {
    await once(secure, "secureConnect");
    return secure;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** Wraps `accept`, so that it gets only connections whose TLS handshake, if any is due, passed. */
export function secureAsServer(
  credentials: Credentials | undefined,
  accept: (socket: Duplex) => void,
  logger: Logger,
  ALPNProtocols?: string[],
): (socket: Duplex) => void {
  if (!credentials) return accept;
  const { cert, key, ca } = credentials;
  if (!cert) throw new TypeError("tls needs cert and key to serve");
  const options = { cert, key, ca, requestCert: ca !== undefined, rejectUnauthorized: true };
  const server = createServer({ ...options, ALPNProtocols, handshakeTimeout: 10_000 }, accept);
  server.on("tlsClientError", (error, socket) => {
    logger.debug({ error: messageOf(error) }, "refused a connection in its TLS handshake");
    socket.destroy();
  });
  return (socket) => server.emit("connection", socket);
}
