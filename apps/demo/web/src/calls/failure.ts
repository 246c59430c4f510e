import { Code } from "@connectrpc/connect";
import type { CallError } from "@oncerpc/client";

/** Whether an error is the server's "no", its own breakdown, or no word from it at all. */
export function outcomeOf(error: CallError): "refused" | "failed" | "unanswered" {
  if (!error.metadata.has("grpc-status") || error.code === Code.DeadlineExceeded) {
    return "unanswered";
  }
  return error.code === Code.Unknown || error.code === Code.Internal ? "failed" : "refused";
}
