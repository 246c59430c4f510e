import { X509Certificate } from "node:crypto";
import { PluginError, type PluginErrorReason } from "../error.js";
import { type Endpoint, problemWith } from "./endpoint.js";

/** The first line that a plugin writes to stdout. */
export interface HandshakeLine extends Endpoint {
  version: number;
  protocol: string;
  /** PEM. */
  certificate: string | undefined;
  /** Undefined leaves the field out: hosts that did not ask take it for part of the certificate. */
  multiplex: boolean | undefined;
}

const coreVersion = 1;

/** True as Go's strconv.ParseBool reads it. */
export const isTrue = (text = "") => /^(1|t|T|true|TRUE|True)$/.test(text);

export const isInteger = (text: string) => /^[+-]?\d{1,15}$/.test(text);

export function formatHandshake(line: HandshakeLine): string {
  const der = line.certificate?.replace(/-----[^-]+-----|[\s=]/g, "") ?? "";
  const fields = [coreVersion, line.version, line.network, line.address, line.protocol, der];
  if (line.multiplex !== undefined) fields.push(String(line.multiplex));
  return `${fields.join("|")}\n`;
}

export function parseHandshake(text: string): HandshakeLine {
  const refuse = (why: string, reason: PluginErrorReason = "BAD_HANDSHAKE") =>
    new PluginError(reason, `${why}. Its first line was ${JSON.stringify(text.slice(0, 200))}`);
  const fields = text.trim().split("|");
  const [core = "", version = "", network = "", address = "", protocol = "netrpc", der = ""] =
    fields;
  if (fields.length < 4 || !isInteger(core)) {
    throw refuse(
      "did not begin its output with a handshake: it is no plugin, or it wrote to stdout before serving",
    );
  }
  if (Number(core) !== coreVersion) {
    throw refuse(`speaks core protocol ${core}, and only ${coreVersion} exists`);
  }
  if (!isInteger(version)) throw refuse("announced a version that is not an integer");
  const problem = problemWith(network, address);
  if (problem) throw refuse(`announced ${problem}`);

  let certificate: string | undefined;
  try {
    // Old plugins put other short data in this field.
    if (der.length > 50) certificate = new X509Certificate(Buffer.from(der, "base64")).toString();
  } catch {
    throw refuse("announced a certificate that is not base64 of DER");
  }
  return {
    version: Number(version),
    network: network as Endpoint["network"],
    address,
    protocol,
    certificate,
    multiplex: fields[6] === undefined ? undefined : isTrue(fields[6]),
  };
}
