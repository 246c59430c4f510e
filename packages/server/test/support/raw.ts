import { connect as connectHttp2 } from "node:http2";
import { connect as connectTcp } from "node:net";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import { onTestFinished } from "vitest";

export const encode = (desc, init) => Buffer.from(toBinary(desc, create(desc, init)));

export function frame(bytes, flags = 0, length = bytes.length) {
  const prefix = Buffer.from([flags, 0, 0, 0, 0]);
  prefix.writeUInt32BE(length, 1);
  return Buffer.concat([prefix, bytes]);
}

export const closeOf = (emitter) => new Promise((resolve) => emitter.once("close", resolve));

export function http2Session(address, options = {}) {
  const session = connectHttp2(address, options).on("error", () => {});
  onTestFinished(() => session.destroy());
  return session;
}

export function tcpSocket(address) {
  const socket = connectTcp(Number(new URL(address).port), "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Opens a gRPC request, unless `headers` say otherwise. `reply` is all that came back. */
export function openStream(session, path, headers = {}) {
  const stream = session.request(
    { ":method": "POST", ":path": path, "content-type": "application/grpc", ...headers },
    { endStream: false },
  );
  const seen = { headers: undefined, trailers: undefined };
  const chunks = [];
  stream.on("response", (headers) => Object.assign(seen, { headers }));
  stream.on("trailers", (trailers) => Object.assign(seen, { trailers }));
  stream.on("data", (chunk) => chunks.push(chunk)).on("error", () => {});
  const reply = closeOf(stream).then(() => ({
    ...seen,
    body: Buffer.concat(chunks),
    status: Number((seen.trailers ?? seen.headers)?.["grpc-status"]),
    rstCode: stream.rstCode,
  }));
  return { stream, reply };
}

export function rawCall(session, path, body, headers = {}) {
  const { stream, reply } = openStream(session, path, headers);
  stream.end(body);
  return reply;
}

export function postJson(address, path, body, headers = {}) {
  return fetch(address + path, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body),
  });
}

/** A stock grpc-js client. */
export function grpcJs(address, options = {}, channelCredentials = credentials.createInsecure()) {
  const client = new Client(address.replace(/^https?:\/\//, ""), channelCredentials, options);
  onTestFinished(() => client.close());
  const wire = (method) => [
    `/${method.parent.typeName}/${method.name}`,
    (request) => encode(method.input, request),
    (bytes) => fromBinary(method.output, bytes),
  ];
  return {
    unary: (method, request, headers = {}) =>
      new Promise((resolve, reject) => {
        const metadata = Metadata.fromHttp2Headers(headers);
        client.makeUnaryRequest(...wire(method), request, metadata, (error, reply) =>
          error ? reject(error) : resolve(reply),
        );
      }),
    download: (method, request) => client.makeServerStreamRequest(...wire(method), request),
    upload: (method) => client.makeClientStreamRequest(...wire(method), () => {}),
  };
}
