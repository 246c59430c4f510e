import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const includeDirs = ["../../proto", "../../node_modules/@oncerpc/proto/proto"].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);

export const loadService = (file, name) => loadSync(file, { includeDirs, defaults: true })[name];

export async function serveWithGrpcJs(service, implementation) {
  const server = new grpc.Server();
  server.addService(service, implementation);
  const bind = promisify(server.bindAsync.bind(server));
  const port = await bind("127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  return { address: `127.0.0.1:${port}`, port, close: () => server.forceShutdown() };
}

const zeros = (size) => ({ payload: { body: Buffer.alloc(size) } });
const askedError = ({ responseStatus: asked }) =>
  asked && { code: asked.code, details: asked.message };

/** Sends the header to echo, and gives the trailer to echo. */
function echoMetadata(call) {
  const [headers, trailers] = ["initial", "trailing-bin"].map((suffix) => {
    const name = `x-grpc-test-echo-${suffix}`;
    const echoed = new grpc.Metadata();
    for (const value of call.metadata.get(name)) echoed.add(name, value);
    return echoed;
  });
  call.sendMetadata(headers);
  return trailers;
}

export function grpcJsServer() {
  return serveWithGrpcJs(loadService("grpc/testing/test.proto", "grpc.testing.TestService"), {
    emptyCall: (_call, callback) => callback(null, {}),
    unaryCall(call, callback) {
      callback(askedError(call.request), zeros(call.request.responseSize), echoMetadata(call));
    },
    streamingOutputCall(call) {
      for (const { size } of call.request.responseParameters) call.write(zeros(size));
      call.end();
    },
    streamingInputCall(call, callback) {
      let aggregatedPayloadSize = 0;
      call.on("data", ({ payload }) => {
        aggregatedPayloadSize += payload.body.length;
      });
      call.on("end", () => callback(null, { aggregatedPayloadSize }));
    },
    fullDuplexCall(call) {
      const trailers = echoMetadata(call);
      call.on("data", (request) => {
        if (askedError(request)) call.emit("error", askedError(request));
        for (const { size } of request.responseParameters) call.write(zeros(size));
      });
      call.on("end", () => call.end(trailers));
    },
  });
}
