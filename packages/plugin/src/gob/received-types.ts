import { badMessage } from "./limits.js";
import type { Reader } from "./reader.js";
import { type Definition, firstDefinedId, predefined, readDefinition } from "./wire-type.js";

/** Definitions are kept for the life of a stream, so their total has a limit. */
const maxDefinitionBytes = 1024 * 1024;

export type ReceivedType =
  | { kind: (typeof predefined)[number] }
  | Exclude<Definition, { kind: "struct" }>
  | (Extract<Definition, { kind: "struct" }> & { names: Set<string> });

/** The types that the other side of one stream has defined. */
export class ReceivedTypes {
  readonly #types = new Map<number, ReceivedType>(predefined.map((kind, i) => [i + 1, { kind }]));
  #bytes = 0;

  get(id: number): ReceivedType {
    const type = this.#types.get(id);
    if (!type) throw badMessage(`type ${id} is not defined`);
    return type;
  }

  define(id: number, reader: Reader): void {
    if (id < firstDefinedId || this.#types.has(id)) throw badMessage(`type ${id} is redefined`);
    const before = reader.left;
    const type = readDefinition(reader);
    if (type.kind !== "struct") this.#types.set(id, type);
    else this.#types.set(id, { ...type, names: new Set(type.fields.map(({ name }) => name)) });
    this.#bytes += before - reader.left;
    if (this.#bytes > maxDefinitionBytes) {
      throw badMessage(`the stream's type definitions exceed ${maxDefinitionBytes} bytes`);
    }
  }
}
