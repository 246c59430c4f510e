import type { DescMethod } from "@bufbuild/protobuf";
import {
  type ConnectRouter,
  type ConnectRouterOptions,
  createConnectRouter,
  type Interceptor,
  type MethodImpl,
} from "@connectrpc/connect";
import { jsonDecoder } from "../decode/json.js";
import type { Settings } from "../options.js";
import { isStatusError } from "../steps/status.js";
import type { Handler } from "../steps/step.js";

/** Connect's own handler for a method, which speaks all three protocols. */
export type StockHandler = ConnectRouter["handlers"][number];

export const connectOptionNames: (keyof ConnectRouterOptions)[] = [
  "acceptCompression",
  "binaryOptions",
  "compressMinBytes",
  "connect",
  "grpc",
  "grpcWeb",
  "interceptors",
  "jsonOptions",
  "maxTimeoutMs",
  "readMaxBytes",
  "requireConnectProtocolHeader",
  "shutdownSignal",
  "writeMaxBytes",
];

export function stockHandler(
  method: DescMethod,
  handler: Handler,
  own: ConnectRouterOptions,
  { limits, compression, interceptors: shared, mapError }: Settings,
): StockHandler {
  // Connect would hide an interceptor's unexpected error without a trace.
  const report: Interceptor = (next) => (request) =>
    next(request).catch((error) => {
      throw isStatusError(error) ? error : mapError(error, method);
    });
  const interceptors = [...shared, ...(own.interceptors ?? [])];
  const jsonOptions = { textDecoder: jsonDecoder, ...own.jsonOptions };
  const router = createConnectRouter({
    ...own,
    readMaxBytes: own.readMaxBytes ?? limits.maxMessageBytes,
    acceptCompression: own.acceptCompression ?? compression.algorithms,
    compressMinBytes: own.compressMinBytes ?? compression.minBytes,
    jsonOptions,
    interceptors: interceptors.length > 0 ? [report, ...interceptors] : [],
  });
  return router.rpc(method, handler as MethodImpl<DescMethod>).handlers[0] as StockHandler;
}
