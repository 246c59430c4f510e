// What the store keeps of a call. These shapes outlive a deployment, so they may only grow.
import { Code, type ConnectError, type HandlerContext } from "@connectrpc/connect";
import type { LazyContext } from "../../lazy-context.js";
import { type Detail, hiddenError, reservedHeader, statusError } from "../status.js";

type Entries = [name: string, value: string][];

export interface Metadata {
  header?: Entries;
  trailer?: Entries;
}

/** The response in binary, alone if the handler set no headers or trailers. */
export type RecordedResponse = Uint8Array | (Metadata & { body: Uint8Array });

/** The engine keeps an error's primitive properties and its `details`. */
export interface RecordedError extends Error {
  code?: Code;
  rawMessage?: string;
  details?: Metadata & { messages?: Detail[]; metadata?: Entries };
}

const entriesOf = (headers: Headers | undefined): Entries =>
  [...(headers ?? [])].filter(([name]) => !reservedHeader.test(name));

// A cookie is a credential, which belongs in no store and in no second reply.
const storable = (headers: Headers | undefined) =>
  entriesOf(headers).filter(([name]) => name !== "set-cookie");

function metadataOf(run: LazyContext, pick = storable): Metadata | undefined {
  if (!run.usedHeader && !run.usedTrailer) return undefined;
  return { header: pick(run.usedHeader), trailer: pick(run.usedTrailer) };
}

/** All that the handler set, for the caller whose call ran. */
export const liveMetadata = (run: LazyContext) => metadataOf(run, entriesOf);

export function applyMetadata(metadata: Metadata | undefined, context: HandlerContext): void {
  if (!metadata) return;
  for (const [name, value] of metadata.header ?? []) context.responseHeader.append(name, value);
  for (const [name, value] of metadata.trailer ?? []) context.responseTrailer.append(name, value);
}

export function recordResponse(body: Uint8Array, run: LazyContext): RecordedResponse {
  const metadata = metadataOf(run);
  return metadata ? { body, ...metadata } : body;
}

export function recordError(error: ConnectError, run: LazyContext): RecordedError {
  const { code, rawMessage, message } = error;
  const messages = error.details as Detail[];
  const details = { messages, metadata: storable(error.metadata), ...metadataOf(run) };
  return Object.assign(new Error(message), { code, rawMessage, details });
}

export function restoreError({ code, rawMessage, details }: RecordedError): ConnectError {
  // An operator may have settled the key with an error of any kind.
  if (typeof rawMessage !== "string" || code === undefined || !(code in Code)) return hiddenError();
  return statusError(rawMessage, code, details?.metadata, details?.messages);
}
