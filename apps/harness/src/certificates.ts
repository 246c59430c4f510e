import { KeyObject, randomBytes, webcrypto } from "node:crypto";
import {
  BasicConstraintsExtension,
  SubjectAlternativeNameExtension,
  X509CertificateGenerator,
} from "@peculiar/x509";

/** PEM text. */
export interface KeyPair {
  cert: string;
  key: string;
}

export interface Certificates {
  /** The authority that issued `server` and `client`. */
  ca: string;
  server: KeyPair;
  /** Its subject is "CN=client". */
  client: KeyPair;
  /** Self-signed and not an authority: a peer to refuse, or to pin. */
  stranger: KeyPair;
}

const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const dayMs = 86_400_000;

interface Issuer {
  name: string;
  privateKey: webcrypto.CryptoKey;
}

async function issue(commonName: string, issuer?: Issuer, isAuthority = false) {
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const own = { name: `CN=${commonName}`, privateKey: keys.privateKey };
  const certificate = await X509CertificateGenerator.create({
    serialNumber: `01${randomBytes(8).toString("hex")}`,
    subject: own.name,
    issuer: (issuer ?? own).name,
    notBefore: new Date(Date.now() - dayMs),
    notAfter: new Date(Date.now() + dayMs),
    signingAlgorithm: algorithm,
    publicKey: keys.publicKey,
    signingKey: (issuer ?? own).privateKey,
    extensions: [
      new BasicConstraintsExtension(isAuthority, undefined, true),
      new SubjectAlternativeNameExtension([
        { type: "dns", value: "localhost" },
        { type: "ip", value: "127.0.0.1" },
        { type: "ip", value: "::1" },
      ]),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }).toString();
  return { own, pair: { cert: `${certificate.toString("pem")}\n`, key } };
}

/** A new set, valid for a day, for localhost, 127.0.0.1 and ::1. */
export async function makeCertificates(): Promise<Certificates> {
  const authority = await issue("test authority", undefined, true);
  return {
    ca: authority.pair.cert,
    server: (await issue("server", authority.own)).pair,
    client: (await issue("client", authority.own)).pair,
    stranger: (await issue("stranger")).pair,
  };
}
