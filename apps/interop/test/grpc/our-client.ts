import { EventEmitter, once } from "node:events";
import { fromJson, toJson } from "@bufbuild/protobuf";
import { ConnectError } from "@connectrpc/connect";
import { createClient } from "@oncerpc/client";
import { TestService, UnimplementedService } from "../../src/gen/grpc/testing/test_pb.ts";
import type { Call, Seen } from "./call.ts";

const methods = [...TestService.methods, ...UnimplementedService.methods];

const recode = (entries, from, to) =>
  Object.fromEntries(
    [...entries].map(([name, value]) => [
      name,
      name.endsWith("-bin") ? Buffer.from(value, from).toString(to) : value,
    ]),
  );

/** Makes a call with @oncerpc/client, as the Go and Python peers do with theirs. */
export async function callWithOurClient(address: string, call: Call): Promise<Seen> {
  const method = methods.find(({ parent, name }) => `${parent.typeName}/${name}` === call.method);
  const client = createClient(method.parent, {
    address,
    ...(call.gzip && { compression: "gzip" }),
  });
  const seen: Seen = { code: 0, message: "", responses: [], headers: {}, trailers: {} };
  const progress = new EventEmitter();
  const cancelling = new AbortController();
  const requests = call.requests.map((request) => fromJson(method.input, request));

  async function* stream() {
    for (const [sent, request] of requests.entries()) {
      while (call.takeTurns && seen.responses.length < sent) await once(progress, "response");
      yield request;
    }
    if (call.cancelAfter === 0) cancelling.abort();
    if (call.keepOpen) await once(progress, "end");
  }

  const isOneRequest = ["unary", "server_streaming"].includes(method.methodKind);
  try {
    const result = client[method.localName](isOneRequest ? requests[0] : stream(), {
      headers: recode(Object.entries(call.metadata ?? {}), "hex", "base64"),
      timeoutMs: call.timeoutMs ?? 20_000,
      signal: cancelling.signal,
      onHeader: (headers) => Object.assign(seen.headers, recode(headers, "base64", "hex")),
      onTrailer: (trailers) => Object.assign(seen.trailers, recode(trailers, "base64", "hex")),
    });
    for await (const response of Symbol.asyncIterator in result ? result : [result]) {
      seen.responses.push(toJson(method.output, response));
      progress.emit("response");
      if (call.cancelAfter === seen.responses.length) cancelling.abort();
    }
  } catch (error) {
    if (!(error instanceof ConnectError)) throw error;
    Object.assign(seen, { code: error.code, message: error.rawMessage });
  } finally {
    progress.emit("end");
    await client.close();
  }
  return seen;
}
