import { readFileSync } from "node:fs";

/** PEM text, a path or a `file://` URL. */
export type PemSource = string | URL | Uint8Array;

/**
 * Gives the PEM blocks of a source, laid out afresh, since editors, shells and secret stores add
 * byte-order marks, indent lines and escape line breaks. Errors never quote what may be a key.
 */
export function readPem(option: string, source: PemSource, label: string): string[] {
  const text = textOf(option, source).replace(/\\r|\\n/g, "\n");
  const blocks = [...text.matchAll(/-----BEGIN ([A-Z\d ]+)-----(.*?)-----END \1-----/gs)]
    .filter(([, name]) => name?.endsWith(label))
    .map(([block, name, body = ""]) => {
      if (block.includes("ENCRYPTED")) throw new TypeError(`${option} is encrypted: decrypt it`);
      const lines = body.replace(/\s/g, "").replace(/.{1,64}/g, "$&\n");
      return `-----BEGIN ${name}-----\n${lines}-----END ${name}-----\n`;
    });
  if (blocks.length === 0) throw new TypeError(`${option} holds no PEM block with a ${label}`);
  if (blocks.length < text.split(`${label}-----`).length / 2 - 0.5) {
    throw new TypeError(`${option} holds a PEM block that is cut short`);
  }
  return blocks;
}

function textOf(option: string, source: PemSource): string {
  if (source instanceof Uint8Array) return decode(source);
  if (typeof source === "string" && source.includes("-----")) return source;
  if (!(source instanceof URL) && (typeof source !== "string" || source === "")) {
    throw new TypeError(`${option} must be PEM text, a path or a file:// URL`);
  }
  try {
    return decode(readFileSync(String(source).startsWith("file:") ? new URL(source) : source));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const mayBeKey = /\n|[A-Za-z\d+/]{60}/.test(String(source));
    const path = mayBeKey ? "" : ` (${source})`;
    throw new TypeError(`${option} is neither PEM text nor a readable file${path}: ${code}`);
  }
}

// PEM is ASCII, so dropping zero bytes reads UTF-16 and UTF-32 in either byte order.
function decode(bytes: Uint8Array): string {
  return Buffer.from(bytes.filter((byte) => byte !== 0)).toString("latin1");
}
