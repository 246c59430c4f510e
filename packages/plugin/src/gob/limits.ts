import { PluginError } from "../error.js";

/** What one value may cost, whichever way it travels. */
export interface Limits {
  maxMessageBytes: number;
  /** One byte can stand for a whole struct of zeros, so bytes alone do not bound memory. */
  maxValues: number;
}

/** Well within the call stack. It also ends the encoding of a value that contains itself. */
export const maxDepth = 500;

/** The stream cannot be read any further. */
export function badMessage(problem: string): PluginError {
  return new PluginError("BAD_MESSAGE", `Bad gob message: ${problem}`);
}

/** Where in a value the work is: its depth, and the place for an error to name. */
export type Path = (string | number)[];

export function placeOf(path: Path): string {
  const steps = path
    .slice(0, 16)
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
  return `value${steps.join("").slice(0, 200)}`;
}
