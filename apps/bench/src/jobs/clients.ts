import { randomUUID } from "node:crypto";
import { Calculator } from "@oncerpc/proto/calculator";
import { check } from "../sample.js";
import { setCall } from "./meter.js";

const timeoutMs = 60_000;

function measure(increment: (by: number) => Promise<{ value: number }>): void {
  setCall(async (n) => check((await increment(n)).value === n + 1, "a sum"));
}

/** With its defaults: it makes the keys, and retries are on. */
export async function oncerpc(port: number) {
  const { createClient } = await import("@oncerpc/client");
  const client = createClient(Calculator, { address: `127.0.0.1:${port}` });
  measure((increment) => client.incrementCounter({ increment }, { timeoutMs }));
}

export async function connectNode(port: number) {
  const { createClient } = await import("@connectrpc/connect");
  const { createGrpcTransport } = await import("@connectrpc/connect-node");
  const transport = createGrpcTransport({
    baseUrl: `http://127.0.0.1:${port}`,
    acceptCompression: [],
  });
  const client = createClient(Calculator, transport);
  measure((increment) =>
    client.incrementCounter({ requestId: randomUUID(), increment }, { timeoutMs }),
  );
}

export async function grpcJs(port: number) {
  const { credentials } = await import("@grpc/grpc-js");
  const { grpcJsOptions, loadServices } = await import("../grpc-js.js");
  const options = { ...grpcJsOptions, "grpc.enable_retries": 0 };
  const client = new (loadServices().Calculator)(
    `127.0.0.1:${port}`,
    credentials.createInsecure(),
    options,
  );
  const increment = (increment: number) =>
    new Promise<{ value: number }>((resolve, reject) => {
      client.incrementCounter?.(
        { requestId: randomUUID(), increment },
        { deadline: Date.now() + timeoutMs },
        (error: Error | null, result: { value: number }) =>
          error ? reject(error) : resolve(result),
      );
    });
  measure(increment);
}
