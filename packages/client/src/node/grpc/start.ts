import { Code, ConnectError } from "@connectrpc/connect";
import { type Channel, Metadata } from "@grpc/grpc-js";
import { headerNames } from "@oncerpc/proto";
import type { Request } from "../../transport/link.js";
import { compressMinBytes } from "../settings.js";

export interface Route {
  readonly channel: Channel;
  readonly prefix: string;
  readonly maxMessageBytes: number;
}

export type GrpcCall = ReturnType<Channel["createCall"]>;

/** Starts a call on the channel itself: grpc-js's `Client` would add a stack trace and streams. */
export function startCall(
  { channel, prefix }: Route,
  { method, headers, lifetime, delivery }: Request,
  listener: Parameters<GrpcCall["start"]>[1],
): GrpcCall {
  const metadata = new Metadata();
  for (const [name, value] of headers) addHeader(metadata, name, value);
  const age = delivery.depart();
  if (age !== undefined) metadata.set(headerNames.ageMs, age);
  // The retry policy already has a timer for this, so grpc-js is given no deadline of its own.
  const ms = Math.max(Math.ceil(lifetime.remainingMs), 1);
  if (ms < 1e8) metadata.set("grpc-timeout", `${ms}m`);
  else if (ms < 1e10) metadata.set("grpc-timeout", `${Math.ceil(ms / 1000)}S`);
  const path = `${prefix}/${method.parent.typeName}/${method.name}`;
  const call = channel.createCall(path, Infinity, null, null, 0);
  call.start(metadata, listener);
  return call;
}

function addHeader(metadata: Metadata, name: string, value: string): void {
  try {
    if (!name.endsWith("-bin")) metadata.add(name, value);
    else for (const part of value.split(",")) metadata.add(name, Buffer.from(part, "base64"));
  } catch {
    const message = `gRPC cannot carry the header "${name}": use printable ASCII, or a -bin name`;
    throw new ConnectError(message, Code.InvalidArgument);
  }
}

const noCompress = 2;

export function send(call: GrpcCall, body: Uint8Array, callback?: () => void): void {
  const flags = body.length < compressMinBytes ? noCompress : 0;
  const buffer = Buffer.from(body.buffer, body.byteOffset, body.length);
  call.sendMessageWithContext({ flags, callback }, buffer);
}
