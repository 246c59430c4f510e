import { badMessage } from "./limits.js";
import type { Reader } from "./reader.js";
import type { Writer } from "./writer.js";

/** The types that every stream knows. Each one's id is its position here, counting from 1. */
export const predefined = [
  "bool",
  "int",
  "uint",
  "float",
  "bytes",
  "string",
  "complex",
  "interface",
] as const;

export const firstDefinedId = 64;

/** A definition is a struct with one field set, and that field's position says what it defines. */
const definedKinds = [
  "array",
  "slice",
  "struct",
  "map",
  "GobEncode",
  "MarshalBinary",
  "MarshalText",
] as const;

const maxFields = 10_000;

/** A type as its sender defines it, with the types inside it given by id. */
export type Definition =
  | { kind: "array"; element: number; length: number }
  | { kind: "slice"; element: number }
  | { kind: "struct"; fields: { name: string; id: number }[] }
  | { kind: "map"; key: number; element: number }
  | { kind: "GobEncode" | "MarshalBinary" | "MarshalText" };

export function readDefinition(reader: Reader): Definition {
  const index = reader.nextField(-1, definedKinds.length);
  const kind = index === undefined ? undefined : definedKinds[index];
  if (!kind) throw badMessage("a type definition is empty");
  const definition = readBody(reader, kind);
  if (reader.uint() !== 0) throw badMessage("a type is defined as two things");
  return definition;
}

function readBody(reader: Reader, kind: Definition["kind"]): Definition {
  // Each body starts with the type's own name and id, which nothing depends on.
  const common = () => readNameAndId(reader);
  const int = () => reader.int();
  switch (kind) {
    case "array": {
      const [, element = 0, length = 0] = readStruct(reader, common, int, int);
      return { kind, element, length };
    }
    case "slice": {
      const [, element = 0] = readStruct(reader, common, int);
      return { kind, element };
    }
    case "map": {
      const [, key = 0, element = 0] = readStruct(reader, common, int, int);
      return { kind, key, element };
    }
    case "struct": {
      const [, fields = []] = readStruct(reader, common, () => {
        const length = reader.uint();
        if (length > maxFields) throw badMessage(`a struct has over ${maxFields} fields`);
        return Array.from({ length }, common);
      });
      return { kind, fields };
    }
    default:
      readStruct(reader, common);
      return { kind };
  }
}

function readNameAndId(reader: Reader): { name: string; id: number } {
  const [name = "", id = 0] = readStruct(
    reader,
    () => reader.string(),
    () => reader.int(),
  );
  return { name, id };
}

function readStruct<Values extends unknown[]>(
  reader: Reader,
  ...fields: { [I in keyof Values]: () => Values[I] }
): Partial<Values> {
  const values: unknown[] = [];
  let index = reader.nextField(-1, fields.length);
  for (; index !== undefined; index = reader.nextField(index, fields.length)) {
    values[index] = fields[index]?.();
  }
  return values as Partial<Values>;
}

/** Writes the message that gives `id` its meaning. */
export function writeDefinition(writer: Writer, id: number, definition: Definition): void {
  const int = (value: number) => () => writer.int(value);
  const struct = (...fields: (() => void)[]) => {
    for (const field of fields) {
      writer.uint(1);
      field();
    }
    writer.uint(0);
  };
  const nameAndId = (name: string, id: number) => struct(() => writer.string(name), int(id));

  // Go shows this name in its errors, and makes no other use of it.
  const body = [() => nameAndId(definition.kind, id)];
  if ("key" in definition) body.push(int(definition.key));
  if ("element" in definition) body.push(int(definition.element));
  if ("length" in definition) body.push(int(definition.length));
  if ("fields" in definition) {
    body.push(() => {
      writer.uint(definition.fields.length);
      for (const field of definition.fields) nameAndId(field.name, field.id);
    });
  }
  writer.delimited(() => {
    writer.int(-id);
    writer.uint(definedKinds.indexOf(definition.kind) + 1);
    struct(...body);
    writer.uint(0);
  });
}
