// One certificate of one fixed shape is all that automatic mTLS needs, and it is made at every
// launch. An X.509 library takes longer to import than Node takes to start, so this writes the DER.
import { generateKeyPairSync, randomBytes, sign } from "node:crypto";

const hex = (text: string) => Buffer.from(text, "hex");

function element(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts: Buffer[]) => element(0x30, ...parts);
const objectId = (encoded: string) => element(0x06, hex(encoded));
const yes = hex("0101ff");

/** RFC 5280 wants two-digit years up to 2049 and four digits after. */
function time(ms: number): Buffer {
  const text = new Date(ms).toISOString().replace(/[-:T]|\.\d+/g, "");
  return text < "2050"
    ? element(0x17, Buffer.from(text.slice(2)))
    : element(0x18, Buffer.from(text));
}

function extensions(): Buffer {
  const keyUsage = sequence(objectId("551d0f"), yes, element(0x04, hex("0302028c")));
  const isAuthority = sequence(objectId("551d13"), yes, element(0x04, sequence(yes)));
  const serverAndClient = sequence(objectId("2b06010505070301"), objectId("2b06010505070302"));
  const extendedUsage = sequence(objectId("551d25"), element(0x04, serverAndClient));
  const localhost = sequence(element(0x82, Buffer.from("localhost")));
  const alternativeName = sequence(objectId("551d11"), element(0x04, localhost));
  return element(0xa3, sequence(keyUsage, isAuthority, extendedUsage, alternativeName));
}

/**
 * A self-signed certificate for `localhost`, for both TLS roles, in PEM. It has go-plugin's form
 * but for the curve: P-256 is faster than P-521, and Python's gRPC can verify it.
 */
export function createCertificate(): { cert: string; key: string } {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const ecdsaWithSha256 = sequence(objectId("2a8648ce3d040302"));
  const commonName = sequence(objectId("550403"), element(0x0c, Buffer.from("localhost")));
  const name = sequence(element(0x31, commonName));
  const thirtyYearsMs = 262_980 * 3_600_000;
  const body = sequence(
    hex("a003020102"), // version 3
    element(0x02, hex("01"), randomBytes(15)), // the first byte keeps the serial positive
    ecdsaWithSha256,
    name,
    sequence(time(Date.now() - 30_000), time(Date.now() + thirtyYearsMs)),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    extensions(),
  );
  const signature = element(0x03, hex("00"), sign("sha256", body, privateKey));
  const base64 = sequence(body, ecdsaWithSha256, signature).toString("base64");
  return {
    cert: `-----BEGIN CERTIFICATE-----\n${base64.replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: "pkcs8", format: "pem" }).toString(),
  };
}
