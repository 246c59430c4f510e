import {
  create,
  type DescField,
  type DescMessage,
  fromBinary,
  fromJsonString,
  type Message,
  ScalarType,
  toBinary,
  toJsonString,
} from "@bufbuild/protobuf";
import type { Compression } from "../decode/compression.js";
import { decodeJson } from "../decode/json.js";

const mayHoldBytes = ({ message, scalar }: DescField) => message || scalar === ScalarType.BYTES;

/** Undefined if the bytes are not such a message. */
export function decode(desc: DescMessage, bytes: Buffer, isJson: boolean): Message | undefined {
  try {
    if (isJson) return fromJsonString(desc, decodeJson(bytes), { ignoreUnknownFields: true });
    // A bytes field is a view of its input, and must not have other calls' data around it.
    return fromBinary(desc, desc.fields.some(mayHoldBytes) ? new Uint8Array(bytes) : bytes);
  } catch {
    return undefined;
  }
}

/** The deduplicate step passes the bytes that it recorded, so that a response is encoded once. */
export function encode(desc: DescMessage, response: unknown, isJson: boolean): Uint8Array {
  const isEncoded = response instanceof Uint8Array;
  if (isEncoded && !isJson) return response;
  const message = isEncoded ? fromBinary(desc, response) : create(desc, response as Message);
  return isJson ? Buffer.from(toJsonString(desc, message)) : toBinary(desc, message);
}

/** The caller's first choice among those on offer. */
export function negotiate(accepted: unknown, offered: Compression[]): Compression | undefined {
  if (typeof accepted !== "string") return undefined;
  const names = accepted.split(",").map((name) => name.trim());
  return names.flatMap((name) => offered.filter((each) => each.name === name))[0];
}
