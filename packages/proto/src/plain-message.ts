import { create, type DescMessage, fromJson, type Message, toJson } from "@bufbuild/protobuf";
import { type BytesValue, BytesValueSchema, type Value, ValueSchema } from "@bufbuild/protobuf/wkt";
import type { StandardSchemaV1 } from "@standard-schema/spec";

/** A binary format of your own. */
export interface BinaryCodec<T> {
  encode(value: T): Uint8Array;
  decode(bytes: Uint8Array): T;
  /** Checks a decoded value. */
  schema?: StandardSchemaV1;
}

/** A request or response with no `.proto`: JSON checked by a Standard Schema, or your own bytes. */
export type PlainType = StandardSchemaV1 | BinaryCodec<unknown>;

/** What the sender of a {@link PlainType} passes. */
export type PlainSent<T> = T extends StandardSchemaV1
  ? StandardSchemaV1.InferInput<T>
  : T extends BinaryCodec<infer V>
    ? V
    : never;

/** What the receiver of a {@link PlainType} gets. */
export type PlainReceived<T> = T extends StandardSchemaV1
  ? StandardSchemaV1.InferOutput<T>
  : PlainSent<T>;

/** Moves a plain value in and out of the protobuf message that carries it. */
export interface Envelope {
  readonly descriptor: DescMessage;
  /** For the receiver to apply after `unwrap`. */
  readonly schema: StandardSchemaV1 | undefined;
  wrap(value: unknown): Message;
  unwrap(message: Message): unknown;
}

export function envelopeOf(type: PlainType, role: string): Envelope {
  if (type && "~standard" in type) {
    return {
      descriptor: ValueSchema,
      schema: type,
      wrap: (value) => fromJson(ValueSchema, JSON.parse(JSON.stringify(value) ?? "null")),
      unwrap: (message) => toJson(ValueSchema, message as Value),
    };
  }
  if (typeof type?.encode !== "function" || typeof type.decode !== "function") {
    throw new TypeError(`${role} must be a Standard Schema, or a codec with encode and decode`);
  }
  return {
    descriptor: BytesValueSchema,
    schema: type.schema,
    wrap: (value) => create(BytesValueSchema, { value: type.encode(value) }),
    unwrap: (message) => type.decode((message as BytesValue).value),
  };
}
