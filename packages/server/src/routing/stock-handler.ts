import type { DescMethod } from "@bufbuild/protobuf";
import {
  type ConnectRouter,
  type ConnectRouterOptions,
  createConnectRouter,
  type Interceptor,
  type MethodImpl,
} from "@connectrpc/connect";
import { readBodyFirst } from "../decode/unary-body.js";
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
  const rethrow = (error: unknown): never => {
    throw isStatusError(error) ? error : mapError(error, method);
  };
  async function* reported<T>(messages: AsyncIterable<T>) {
    try {
      yield* messages;
    } catch (error) {
      rethrow(error);
    }
  }
  // Connect would hide an interceptor's unexpected error without a trace.
  const report: Interceptor = (next) => async (request) => {
    const response = await next(request).catch(rethrow);
    return response.stream ? { ...response, message: reported(response.message) } : response;
  };
  const interceptors = [...shared, ...(own.interceptors ?? [])];
  const { readMaxBytes = limits.maxMessageBytes, acceptCompression = compression.algorithms } = own;
  const router = createConnectRouter({
    ...own,
    readMaxBytes,
    acceptCompression,
    compressMinBytes: own.compressMinBytes ?? compression.minBytes,
    interceptors: interceptors.length > 0 ? [report, ...interceptors] : [],
  });
  const stock = router.rpc(method, handler as MethodImpl<DescMethod>).handlers[0] as StockHandler;
  return method.methodKind === "unary"
    ? readBodyFirst(stock, readMaxBytes, acceptCompression)
    : stock;
}
