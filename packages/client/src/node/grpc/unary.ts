import type { Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { status as grpcStatus, type Metadata } from "@grpc/grpc-js";
import type { Reply, Request } from "../../transport/link.js";
import { holdBackError, type SentStatus } from "./repairs.js";
import { decode, errorOf, headersOf } from "./reply.js";
import { type Route, send, startCall } from "./start.js";

export function grpcUnary(
  route: Route,
  request: Request,
  body: Uint8Array,
): Promise<Reply<Message>> {
  return new Promise((resolve, reject) => {
    let header: Metadata | undefined;
    let heldBack: SentStatus | undefined;
    let bytes: Buffer | undefined;
    const call = startCall(route, request, {
      onReceiveMetadata(metadata) {
        header = metadata;
        holdBackError(call, (status) => {
          heldBack = status;
        });
      },
      onReceiveMessage(message: Buffer) {
        if (bytes) call.cancelWithStatus(grpcStatus.UNIMPLEMENTED, "The server sent two replies");
        bytes = message;
        // The status comes only after every message has been read.
        call.startRead();
      },
      onReceiveStatus(status) {
        try {
          const error = errorOf(request, status, header, heldBack);
          if (error) throw error;
          if (!bytes) throw new ConnectError("The server sent no reply", Code.Unimplemented);
          resolve(new GrpcReply(decode(request.method, bytes), header, status.metadata));
        } catch (error) {
          reject(error);
        }
      },
    });
    call.startRead();
    send(call, body);
    call.halfClose();
    request.lifetime.onAbort((reason) => {
      reject(ConnectError.from(reason, Code.Canceled));
      call.cancelWithStatus(grpcStatus.CANCELLED, "Cancelled by the client");
    });
  });
}

/** Makes its Headers on first use, as most callers never look. */
class GrpcReply implements Reply<Message> {
  readonly message: Message;
  #header: Metadata | Headers | undefined;
  #trailer: Metadata | Headers;

  constructor(message: Message, header: Metadata | undefined, trailer: Metadata) {
    this.message = message;
    this.#header = header;
    this.#trailer = trailer;
  }

  get header(): Headers {
    if (!(this.#header instanceof Headers)) this.#header = headersOf(this.#header);
    return this.#header;
  }

  get trailer(): Headers {
    if (!(this.#trailer instanceof Headers)) this.#trailer = headersOf(this.#trailer);
    return this.#trailer;
  }
}
