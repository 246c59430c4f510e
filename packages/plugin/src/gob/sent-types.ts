import { carried, type Shape } from "./shape.js";
import { type Definition, firstDefinedId, predefined, writeDefinition } from "./wire-type.js";
import { Writer } from "./writer.js";

/** The ids of the types that one stream has sent, and the definitions that it still owes. */
export class SentTypes {
  // Go wants one id for one type, so slices, arrays and maps that are alike share theirs.
  readonly #ids = new Map<Shape | string, number>();
  #nextId = firstDefinedId + 1;
  #owed = new Writer();

  idOf(declared: Shape): number {
    const shape = carried(declared);
    const known = (predefined as readonly string[]).indexOf(shape.kind) + 1 || this.#ids.get(shape);
    if (known) return known;
    if (shape.kind === "struct") {
      // The id comes before the fields, which may lead back here.
      const id = this.#nextId++;
      this.#ids.set(shape, id);
      const fields = [...shape.fields()].map(([name, field]) => ({ name, id: this.idOf(field) }));
      writeDefinition(this.#owed, id, { kind: "struct", fields });
      return id;
    }
    const definition = this.#define(shape);
    const key = "element" in shape ? JSON.stringify(definition) : shape;
    let id = this.#ids.get(key);
    if (id === undefined) {
      id = this.#nextId++;
      writeDefinition(this.#owed, id, definition);
    }
    this.#ids.set(key, id).set(shape, id);
    return id;
  }

  /** The messages that must go ahead of the next value. */
  takeDefinitions(): Buffer {
    const { written } = this.#owed;
    if (written.length > 0) this.#owed = new Writer();
    return written;
  }

  #define(shape: Shape): Definition {
    switch (shape.kind) {
      case "slice":
        return { kind: "slice", element: this.idOf(shape.element) };
      case "array":
        return { kind: "array", element: this.idOf(shape.element), length: shape.length };
      case "map":
        return { kind: "map", key: this.idOf(shape.key), element: this.idOf(shape.element) };
      default:
        return { kind: shape.kind === "GobEncode" ? "GobEncode" : "MarshalBinary" };
    }
  }
}
