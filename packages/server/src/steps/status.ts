import {
  create,
  type DescMessage,
  type JsonValue,
  type MessageInitShape,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";

/** An error detail as it travels. `debug` is what Connect's JSON errors show to people. */
export interface Detail {
  type: string;
  value: Uint8Array;
  debug?: JsonValue;
}

export function detailOf<Desc extends DescMessage>(desc: Desc, init: MessageInitShape<Desc>) {
  const message = create(desc, init);
  const detail: Detail = { type: desc.typeName, value: toBinary(desc, message) };
  try {
    detail.debug = toJson(desc, message);
  } catch {
    // An Any inside needs a registry. The bytes are what counts.
  }
  return detail;
}

const ready = new WeakSet<object>();

/** An error that is fit to send as it is, so the errors step lets it pass. */
export function statusError(
  message: string,
  code: Code,
  metadata?: ConstructorParameters<typeof Headers>[0],
  details: Detail[] = [],
): ConnectError {
  const error = new ConnectError(message, code, metadata);
  error.details = details;
  ready.add(error);
  return error;
}

export function isStatusError(error: unknown): error is ConnectError {
  return ready.has(error as object);
}

export const hiddenError = () => statusError("internal error", Code.Internal);
export const canceledError = () => statusError("the call was canceled", Code.Canceled);
export const slowRequestError = () =>
  statusError("the request took too long to arrive", Code.DeadlineExceeded);
export const deadlineError = () => statusError("the operation timed out", Code.DeadlineExceeded);

/** As in "deadline_exceeded". */
export function codeName(code: Code): string {
  return Code[code].replace(/\B[A-Z]/g, "_$&").toLowerCase();
}

/** Headers that belong to the protocols, and so are never taken from a handler or a record. */
export const reservedHeader =
  /^(content-(type|length|encoding)|(grpc|connect-content)-encoding|grpc-(status|message|status-details-bin)|(proxy-)?connection|keep-alive|te|transfer-encoding|upgrade|http2-settings|idempotent-replayed)$/;
