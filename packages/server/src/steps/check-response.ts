import {
  create,
  type DescMethod,
  type JsonWriteOptions,
  type Message,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import type { HandlerContext } from "@connectrpc/connect";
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
  function checkerFor(context: HandlerContext) {
    const isDirect = context instanceof DirectContext;
    const isJson = wantsJson(context);
    return (response: unknown) => {
      if (isDirect && response instanceof Uint8Array) return response;
      const message = create(method.output, response as Message);
      const encoded = isJson
        ? toJson(method.output, message, jsonOptions)
        : toBinary(method.output, message);
      return isDirect && !isJson ? encoded : message;
    };
  }

  if (!streamsResponses(method)) {
    return (input, context) => after(next(input, context), checkerFor(context));
  }
  return async function* (input, context) {
    const check = checkerFor(context);
    for await (const each of next(input, context) as AsyncIterable<unknown>) yield check(each);
  };
}

function wantsJson(context: HandlerContext): boolean {
  return context.requestMethod === "GET"
    ? new URL(context.url).searchParams.get("encoding") === "json"
    : /json/i.test(requestHeaderOf(context, "content-type") ?? "");
}
