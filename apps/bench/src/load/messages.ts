import type { DescMethod } from "@bufbuild/protobuf";

/** The text of each streamed message. */
export const streamedText = "x".repeat(1024);

export const pathOf = (method: DescMethod) => `/${method.parent.typeName}/${method.name}`;

/** A message with gRPC's five-byte prefix. */
export function enveloped(message: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(5 + message.length);
  bytes[0] = 0;
  bytes.writeUInt32BE(message.length, 1);
  bytes.set(message, 5);
  return bytes;
}
