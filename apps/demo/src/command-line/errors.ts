/** A mistake in the arguments or the environment. The program exits 2. */
export class UsageError extends Error {}

/** An error's message on one line, without control characters or anything like a URL's password. */
export function oneLine(error: unknown): string {
  return messageOf(error)
    .replace(/\s*\p{Cc}+\s*/gu, " ")
    .replace(/:\/\/.*@/, "://***@")
    .replace(/(password=)[^&\s]+/gi, "$1***");
}

function messageOf(error: unknown): string {
  // Node reports a host whose addresses all refused as one error with no message.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
