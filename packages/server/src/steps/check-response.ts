import {
  create,
  type DescMethod,
  type JsonWriteOptions,
  type Message,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import type { HandlerContext } from "@connectrpc/connect";
import { messageSinkOf } from "../decode/message-sink.js";
import { DirectContext } from "../direct/context.js";
import { requestHeaderOf } from "../lazy-context.js";
import { after, type Handler, streamsResponses } from "./step.js";

/**
 * Throws if a response does not fit its schema. Connect would find that out after the errors step,
 * log nothing, and quote the value to the caller.
 */
export function checkResponses(
  method: DescMethod,
  next: Handler,
  jsonOptions: Partial<JsonWriteOptions> | undefined,
): Handler {
  const { output } = method;

  function checkerFor(context: HandlerContext) {
    const isDirect = context instanceof DirectContext;
    const isJson = wantsJson(context);
    return (response: unknown) => {
      if (isDirect && response instanceof Uint8Array) return response;
      const message = create(output, response as Message);
      const encoded = isJson ? toJson(output, message, jsonOptions) : toBinary(output, message);
      return isDirect && !isJson ? encoded : message;
    };
  }

  if (!streamsResponses(method)) {
    return (input, context) => after(next(input, context), checkerFor(context));
  }
  return async function* (input, context) {
    const check = checkerFor(context);
    // Connect sends the headers with the first message, and the status after the last. The others
    // are encoded here anyway, and passing them through Connect would cost twice as much again.
    const send = wantsJson(context) ? undefined : messageSinkOf(context);
    const { signal } = context;
    let hasBegun = false;
    for await (const each of next(input, context) as AsyncIterable<unknown>) {
      if (!send || !hasBegun) yield check(each);
      else if (!signal.aborted) await send(toBinary(output, create(output, each as Message)));
      // The deadline step has failed the call. A throw here would hide one from the handler's `finally`.
      if (signal.aborted) return;
      hasBegun = true;
    }
  };
}

function wantsJson(context: HandlerContext): boolean {
  return context.requestMethod === "GET"
    ? new URL(context.url).searchParams.get("encoding") === "json"
    : /json/i.test(requestHeaderOf(context, "content-type") ?? "");
}
