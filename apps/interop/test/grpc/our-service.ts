import { ConnectError } from "@connectrpc/connect";

const zeros = (size) => ({ payload: { body: new Uint8Array(size) } });

function echoMetadata({ requestHeader, responseHeader, responseTrailer }) {
  for (const [name, target] of [
    ["x-grpc-test-echo-initial", responseHeader],
    ["x-grpc-test-echo-trailing-bin", responseTrailer],
  ]) {
    if (requestHeader.has(name)) target.set(name, requestHeader.get(name));
  }
}

function failIfAsked({ responseStatus }) {
  if (responseStatus) throw new ConnectError(responseStatus.message, responseStatus.code);
}

/** gRPC's interop service, as a Connect implementation. */
export const testService = {
  emptyCall: () => ({}),
  unaryCall(request, context) {
    echoMetadata(context);
    failIfAsked(request);
    return zeros(request.responseSize);
  },
  async *streamingOutputCall(request) {
    for (const { size } of request.responseParameters) yield zeros(size);
  },
  async streamingInputCall(requests) {
    let aggregatedPayloadSize = 0;
    for await (const { payload } of requests) aggregatedPayloadSize += payload.body.length;
    return { aggregatedPayloadSize };
  },
  async *fullDuplexCall(requests, context) {
    echoMetadata(context);
    for await (const request of requests) {
      failIfAsked(request);
      for (const { size } of request.responseParameters) yield zeros(size);
    }
  },
};
