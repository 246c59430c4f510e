import { type DescMethodStreaming, type DescMethodUnary, fromBinary } from "@bufbuild/protobuf";
import { ConnectError, type Transport } from "@connectrpc/connect";
import { headerNames } from "@oncerpc/proto";
import { maxInt32 } from "../check.js";
import { neverLeft, normalize } from "./failures.js";
import { type HeaderList, type Link, type Request, translateErrors } from "./link.js";

/** Makes a link of any Connect transport. */
export function adapt(transport: Transport): Link {
  return {
    async unary(request, body) {
      const method = request.method as DescMethodUnary;
      const message = fromBinary(method.input, body);
      const sent = depart(request);
      try {
        return await transport.unary(method, ...sent, message, request.contextValues);
      } catch (error) {
        throw judge(request, error);
      }
    },

    async stream(request, input) {
      const method = request.method as DescMethodStreaming;
      const sent = depart(request);
      try {
        const reply = await transport.stream(method, ...sent, input, request.contextValues);
        const message = translateErrors(reply.message, (e) =>
          normalize(ConnectError.from(e), request.lifetime),
        );
        return {
          header: reply.header,
          message,
          get trailer() {
            return reply.trailer;
          },
        };
      } catch (error) {
        throw judge(request, error);
      }
    },
  };
}

function depart(request: Request): [AbortSignal, number | undefined, HeaderList] {
  const { headers, lifetime, delivery } = request;
  const age = delivery.depart();
  // Connect reads a timeout of 0 as none, and its timer fires at once on a huge one.
  const timeoutMs = Math.max(Math.ceil(lifetime.remainingMs), 1);
  return [
    lifetime.signal,
    timeoutMs > maxInt32 ? undefined : timeoutMs,
    age === undefined ? headers : [...headers, [headerNames.ageMs, age]],
  ];
}

function judge(request: Request, thrown: unknown): ConnectError {
  const error = ConnectError.from(thrown);
  if (neverLeft(error)) request.delivery.recall();
  return normalize(error, request.lifetime);
}
