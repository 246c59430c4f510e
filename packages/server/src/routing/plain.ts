import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { HandlerContext } from "@connectrpc/connect";
import type { Envelope, PlainMethod, PlainReceived, PlainSent, PlainService } from "@oncerpc/proto";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { after, type Handler, streamsRequests, streamsResponses } from "../steps/step.js";
import { badRequest, parseWith, type Validator } from "../steps/validate.js";

type Input<M extends PlainMethod> = M extends { kind: "client_streaming" | "bidi_streaming" }
  ? AsyncIterable<PlainReceived<M["input"]>>
  : PlainReceived<M["input"]>;

type Output<M extends PlainMethod> = M extends { kind: "server_streaming" | "bidi_streaming" }
  ? AsyncIterable<PlainSent<M["output"]>>
  : PlainSent<M["output"]> | Promise<PlainSent<M["output"]>>;

/** The handlers of a service from `defineService`. */
export type PlainImplementation<Service extends PlainService> = {
  [Name in keyof Service["methods"]]: (
    request: Input<Service["methods"][Name]>,
    context: HandlerContext,
  ) => Output<Service["methods"][Name]>;
};

/**
 * Fits a plain handler to the steps, which all work on the protobuf message that carries the value.
 * The validator opens that message, and the handler gets what it found there.
 */
export function adaptPlain(
  method: DescMethod,
  handler: Handler,
  input: Envelope,
  extraSchema: StandardSchemaV1 | undefined,
): { handler: Handler; validator: Validator } {
  const values = new WeakMap<object, unknown>();
  const valueIn = (message: unknown) => values.get(message as object);

  const validator: Validator = (message) => {
    let value: unknown;
    try {
      value = input.unwrap(message as Message);
    } catch {
      // What a codec throws is the user's own error, and stays hidden like any other.
      throw badRequest([{ message: "The request could not be decoded" }]);
    }
    return after(input.schema ? parseWith(input.schema, value) : value, (parsed) => {
      values.set(message as object, parsed);
      return extraSchema && parseWith(extraSchema, parsed);
    });
  };

  return {
    validator,
    handler: (request, context) =>
      handler(streamsRequests(method) ? each(request, valueIn) : valueIn(request), context),
  };
}

/** Puts what a plain handler answers into the message that carries it. */
export function wrapResponses(method: DescMethod, next: Handler, wrap: Envelope["wrap"]): Handler {
  const apply = streamsResponses(method) ? each : after;
  return (request, context) => apply(next(request, context), wrap);
}

async function* each(stream: unknown, convert: (item: unknown) => unknown) {
  for await (const item of stream as AsyncIterable<unknown>) yield convert(item);
}
