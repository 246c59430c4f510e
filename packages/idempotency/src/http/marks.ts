import { MarkedError } from "../errors.js";

const marks = new WeakMap<object, MarkedError["mark"]>();

export function markRequest(request: object, mark: MarkedError["mark"]): void {
  marks.set(request, mark);
}

export function markOf(request: object): MarkedError["mark"] | undefined {
  return marks.get(request);
}

/** Moves the mark of `noEffect(error)` or `final(error)` to the request, and gives the error. */
export function takeMark(request: object, thrown: unknown): unknown {
  if (!(thrown instanceof MarkedError)) return thrown;
  markRequest(request, thrown.mark);
  return thrown.cause;
}
