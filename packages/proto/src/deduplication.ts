import {
  type DescField,
  type DescMessage,
  type DescMethod,
  getOption,
  hasOption,
  ScalarType,
} from "@bufbuild/protobuf";
import { deduplicate } from "./gen/oncerpc/v1/options_pb.js";

/** The `oncerpc.v1.deduplicate` method option, for a `.proto` that cannot be edited. */
export interface DeduplicateOptions {
  /** A string field of the request that carries the key. Default: the key is a header. */
  keyField?: string;
  /** A bool field of the response that is set on a replay. */
  duplicateField?: string;
  /** Refuse a call that has no key. Default: false. */
  keyRequired?: boolean;
}

/** A method's deduplication settings, checked against its messages. */
export interface Deduplication {
  readonly keyField: DescField | undefined;
  readonly duplicateField: DescField | undefined;
  readonly keyRequired: boolean;
}

/**
 * Says how a method is deduplicated, or undefined if it is not. Settings given in code win over the
 * schema's, one by one; `true` and `false` switch deduplication on and off.
 */
export function deduplicationOf(
  method: DescMethod,
  options?: boolean | DeduplicateOptions,
): Deduplication | undefined {
  if (!(options ?? hasOption(method, deduplicate))) return undefined;
  const name = `${method.parent.typeName}/${method.name}`;
  if (method.methodKind !== "unary") {
    throw new TypeError(`${name} streams, and only unary methods can be deduplicated`);
  }
  const declared = getOption(method, deduplicate);
  const {
    keyField = declared.keyField,
    duplicateField = declared.duplicateField,
    keyRequired = declared.keyRequired,
  } = typeof options === "object" ? options : {};
  return {
    keyField: findField(method.input, keyField, "STRING", `The key field of ${name}`),
    duplicateField: findField(
      method.output,
      duplicateField,
      "BOOL",
      `The duplicate field of ${name}`,
    ),
    keyRequired,
  };
}

function findField(message: DescMessage, name: string, type: "STRING" | "BOOL", role: string) {
  if (name === "") return undefined;
  const field = message.fields.find((field) => field.name === name || field.localName === name);
  if (!field) throw new TypeError(`${role} is "${name}", which ${message.typeName} does not have`);
  if (field.fieldKind !== "scalar" || field.scalar !== ScalarType[type] || field.oneof) {
    throw new TypeError(`${role}, "${name}", must be one ${type.toLowerCase()} outside any oneof`);
  }
  return field;
}
