// How each protocol writes a unary reply. The differential test holds these to Connect's.
import type { OutgoingHttpHeaders } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import { create } from "@bufbuild/protobuf";
import { type ConnectError, encodeBinaryHeader } from "@connectrpc/connect";
import { StatusSchema } from "@oncerpc/proto";
import { respondOptions, sendTrailers } from "../decode/exchange.js";
import { frame } from "../decode/gather.js";
import { connectTimeoutMs, grpcTimeoutMs, toNodeHeaders } from "../decode/headers.js";
import type { LazyContext } from "../lazy-context.js";
import { codeName, type Detail } from "../steps/status.js";

export interface Protocol {
  readonly name: "grpc" | "grpc-web" | "connect";
  readonly isJson: boolean;
  /** Whether a message comes behind a prefix of flags and length. */
  readonly isFramed: boolean;
  readonly timeoutHeader: string;
  readonly parseTimeout: (header: string) => number;
  readonly encodingHeader: string;
  /** Absent if replies to uncompressed requests are never compressed. */
  readonly acceptHeader?: string;
  succeed(
    stream: ServerHttp2Stream,
    context: LazyContext,
    body: Uint8Array,
    encoding?: string,
  ): void;
  fail(stream: ServerHttp2Stream, context: LazyContext, error: ConnectError): void;
}

const trailerFlag = 0x80;

function headOf(type: string, context: LazyContext): OutgoingHttpHeaders {
  return toNodeHeaders(context.usedHeader, { "content-type": type });
}

function statusOf(context: LazyContext, error?: ConnectError): OutgoingHttpHeaders {
  if (!error) return toNodeHeaders(context.usedTrailer, { "grpc-status": "0" });
  const { code, rawMessage: message } = error;
  for (const [name, value] of error.metadata) context.responseTrailer.append(name, value);
  const trailers = toNodeHeaders(context.usedTrailer);
  trailers["grpc-status"] = String(code);
  trailers["grpc-message"] = encodeURIComponent(message);
  if (error.details.length > 0) {
    const details = (error.details as Detail[]).map(({ type, value }) => ({
      typeUrl: `type.googleapis.com/${type}`,
      value,
    }));
    const status = create(StatusSchema, { code, message, details });
    trailers["grpc-status-details-bin"] = encodeBinaryHeader(status, StatusSchema);
  }
  return trailers;
}

function sendWithTrailers(
  stream: ServerHttp2Stream,
  head: OutgoingHttpHeaders,
  body: Buffer | undefined,
  trailers: OutgoingHttpHeaders,
): void {
  stream.respond(head, respondOptions.trailers);
  stream.on("wantTrailers", () => sendTrailers(stream, trailers));
  stream.end(body);
}

const framed = {
  isJson: false,
  isFramed: true,
  timeoutHeader: "grpc-timeout",
  parseTimeout: grpcTimeoutMs,
  encodingHeader: "grpc-encoding",
};

const grpcType = "application/grpc+proto";
const grpc: Protocol = {
  ...framed,
  name: "grpc",
  succeed(stream, context, body) {
    sendWithTrailers(stream, headOf(grpcType, context), frame(0, body), statusOf(context));
  },
  fail(stream, context, error) {
    const head = headOf(grpcType, context);
    const status = statusOf(context, error);
    // gRPC clients retry only a call that failed before any headers came, so those go as one block.
    if (Object.keys(head).length > 1) sendWithTrailers(stream, head, undefined, status);
    else stream.respond({ ...head, ...status }, { endStream: true });
  },
};

function trailerFrame(trailers: OutgoingHttpHeaders): Buffer {
  const lines = Object.entries(trailers).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}: ${value}\r\n`),
  );
  return frame(trailerFlag, Buffer.from(lines.join("")));
}

const grpcWebType = "application/grpc-web+proto";
const grpcWeb: Protocol = {
  ...framed,
  name: "grpc-web",
  acceptHeader: "grpc-accept-encoding",
  succeed(stream, context, body, encoding) {
    const head = headOf(grpcWebType, context);
    if (encoding) head["grpc-encoding"] = encoding;
    stream.respond(head);
    stream.end(Buffer.concat([frame(encoding ? 1 : 0, body), trailerFrame(statusOf(context))]));
  },
  fail(stream, context, error) {
    stream.respond(headOf(grpcWebType, context));
    stream.end(trailerFrame(statusOf(context, error)));
  },
};

// By code, from Canceled, which is 1.
const httpStatuses = [
  499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401,
];

function connect(type: string): Protocol {
  function send(
    stream: ServerHttp2Stream,
    context: LazyContext,
    head: OutgoingHttpHeaders,
    body: Uint8Array,
  ) {
    head["content-length"] = body.length;
    stream.respond(toNodeHeaders(context.usedTrailer, head, "trailer-"));
    stream.end(body);
  }
  return {
    name: "connect",
    isJson: type === "application/json",
    isFramed: false,
    timeoutHeader: "connect-timeout-ms",
    parseTimeout: connectTimeoutMs,
    encodingHeader: "content-encoding",
    acceptHeader: "accept-encoding",
    succeed(stream, context, body, encoding) {
      const head = headOf(type, context);
      if (encoding) head["content-encoding"] = encoding;
      send(stream, context, head, body);
    },
    fail(stream, context, error) {
      const head = toNodeHeaders(error.metadata, headOf("application/json", context));
      head[":status"] = httpStatuses[error.code - 1];
      const details = (error.details as Detail[]).map((detail) => ({
        ...detail,
        value: encodeBinaryHeader(detail.value),
      }));
      const json = {
        code: codeName(error.code),
        message: error.rawMessage || undefined,
        details: details.length > 0 ? details : undefined,
      };
      send(stream, context, head, Buffer.from(JSON.stringify(json)));
    },
  };
}

/** By content type. Rarer spellings are left to Connect. */
export const protocols = new Map<string | undefined, Protocol>([
  ["application/grpc", grpc],
  [grpcType, grpc],
  ["application/grpc-web", grpcWeb],
  [grpcWebType, grpcWeb],
  ["application/proto", connect("application/proto")],
  ["application/json", connect("application/json")],
]);
