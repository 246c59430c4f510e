import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import type { Idempotency } from "@oncerpc/idempotency";
import { withIdempotency } from "@oncerpc/idempotency/grpc";
import { type Charge, type FrontEnd, type Payments, tenant } from "./payments.js";

interface Receipt {
  id: number;
  wasDuplicate?: boolean;
}

// What proto-loader or your code generator gives you, here with JSON for brevity.
const serialize = (message: object) => Buffer.from(JSON.stringify(message));
const deserialize = (bytes: Buffer) => JSON.parse(bytes.toString() || "{}");
const charge: grpc.MethodDefinition<Charge, Receipt> = {
  path: "/payments.Payments/Charge",
  requestStream: false,
  responseStream: false,
  requestSerialize: serialize,
  requestDeserialize: deserialize,
  responseSerialize: serialize,
  responseDeserialize: deserialize,
};
const service = { charge };

export async function inGrpcJs(idempotency: Idempotency, payments: Payments): Promise<FrontEnd> {
  const handler: grpc.handleUnaryCall<Charge, Receipt> = (call, callback) => {
    callback(null, payments.charge(call.request));
  };
  const server = new grpc.Server();
  const methods = { charge: { duplicateField: "wasDuplicate" } };
  server.addService(
    service,
    withIdempotency(service, { charge: handler }, { idempotency, scope: () => tenant, methods }),
  );

  const bind = promisify(server.bindAsync.bind(server));
  const port = await bind("127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  const client = new grpc.Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure());
  return {
    send: (key, request) =>
      new Promise((resolve) => {
        const metadata = new grpc.Metadata();
        metadata.set("idempotency-key", key);
        const done = (error: grpc.ServiceError | null, receipt?: Receipt) => {
          if (error) resolve(grpc.status[error.code]);
          else resolve(`${receipt?.wasDuplicate ? "replay of " : ""}charge ${receipt?.id}`);
        };
        client.makeUnaryRequest(charge.path, serialize, deserialize, request, metadata, done);
      }),
    close() {
      client.close();
      server.forceShutdown();
    },
  };
}
