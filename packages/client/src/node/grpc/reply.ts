import { type DescMethod, fromBinary, type Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import type { Metadata, StatusObject } from "@grpc/grpc-js";
import { StatusSchema } from "@oncerpc/proto";
import { failure } from "../../call/errors.js";
import { brokenStream } from "../../transport/failures.js";
import type { Request } from "../../transport/link.js";
import type { SentStatus } from "./repairs.js";

export function decode(method: DescMethod, bytes: Buffer): Message {
  try {
    // A plain view, or `bytes` fields would be Buffers here and Uint8Arrays elsewhere.
    return fromBinary(method.output, new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (cause) {
    throw failure(`The reply of ${method.name} is not valid`, Code.Internal, cause);
  }
}

export function headersOf(metadata: Metadata | undefined, headers = new Headers()): Headers {
  for (const [name, values] of Object.entries(metadata?.toJSON() ?? {})) {
    for (const value of values) {
      const text = typeof value === "string" ? value : value.toString("base64").replace(/=+$/, "");
      // grpc-js lets through a few names that Headers refuses.
      if (!name.includes(":")) headers.append(name, text);
    }
  }
  return headers;
}

/** The statuses that grpc-js makes up when a stream or its connection breaks. */
const broken =
  /^(Connection dropped|Call cancelled$|Received RST_STREAM|Write (error|failed)|Failed to start HTTP\/2|(read|write) E[A-Z]+$)/;

/** The error that a call ended with, if any. `heldBack` is what `holdBackError` reported. */
export function errorOf(
  request: Request,
  status: StatusObject,
  header: Metadata | undefined,
  heldBack: SentStatus | undefined,
): ConnectError | undefined {
  const { code: number, details: text }: { code: number; details: string } = heldBack ?? status;
  if (number === 0) return undefined;
  const trailer = status.metadata;
  // A server's status comes with at least a content type, in the header or beside it.
  if (!heldBack && Object.keys(trailer.getMap()).length === 0) {
    // HTTP/2 promises that a refused stream was not processed.
    if (!header && text === "Stream refused by server") request.delivery.recall();
    if (broken.test(text) || text === "Received HTTP status code 200") {
      return brokenStream(request.lifetime, text);
    }
  }
  const code = number in Code ? number : Code.Unknown;
  const rich = richStatus(trailer);
  // grpc-js uses decodeURI, which leaves these characters as Connect's servers encode them.
  const reserved = /%(2[346BCF]|3[ABDF]|40)/g;
  const message = rich?.message || (heldBack ? text : text.replace(reserved, decodeURIComponent));
  const error = new ConnectError(message, code, headersOf(trailer, headersOf(header)));
  error.details = (rich?.details ?? []).map(({ typeUrl, value }) => ({
    type: typeUrl.slice(typeUrl.lastIndexOf("/") + 1),
    value,
  }));
  return error;
}

function richStatus(trailer: Metadata) {
  const [bytes] = trailer.get("grpc-status-details-bin");
  try {
    return bytes instanceof Buffer ? fromBinary(StatusSchema, new Uint8Array(bytes)) : undefined;
  } catch {
    // The code and the message still stand.
    return undefined;
  }
}
