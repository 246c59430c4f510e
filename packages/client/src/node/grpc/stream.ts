import { create, type Message, toBinary } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { status as grpcStatus, type Metadata } from "@grpc/grpc-js";
import { connectionLost, tooLarge } from "../../transport/failures.js";
import type { Reply, Request } from "../../transport/link.js";
import { abortUpload, endedMidMessage, holdBackError, type SentStatus } from "./repairs.js";
import { decode, errorOf, headersOf } from "./reply.js";
import { type Route, send, startCall } from "./start.js";

/** Carries any shape of stream. Each direction holds one message at a time. */
export function grpcStream(
  route: Route,
  request: Request,
  input: AsyncIterable<Message>,
): Promise<Reply<AsyncIterable<Message>>> {
  return new Promise((resolve, reject) => {
    const { method } = request;
    const trailer = new Headers();
    let header: Metadata | undefined;
    let heldBack: SentStatus | undefined;
    let unread: Buffer | undefined;
    let ending: { error?: ConnectError } | undefined;
    let wakeReader = () => {};
    let wakeWriter = () => {};

    const call = startCall(route, request, {
      onReceiveMetadata(metadata) {
        header = metadata;
        holdBackError(call, (status) => {
          heldBack = status;
        });
        open();
      },
      onReceiveMessage(message: Buffer) {
        unread = message;
        wakeReader();
      },
      onReceiveStatus(status) {
        headersOf(status.metadata, trailer);
        const error = errorOf(request, status, header, heldBack);
        if (error || !endedMidMessage(call)) end(error);
        else end(connectionLost("the reply was cut short"));
      },
    });

    function open() {
      resolve({ header: headersOf(header), message: read(), trailer });
    }

    function end(error?: ConnectError) {
      ending ??= { error };
      if (ending.error) reject(ending.error);
      else if (!header) open();
      wakeReader();
      wakeWriter();
    }

    function cancel(reason: unknown) {
      if (ending) return;
      end(ConnectError.from(reason, Code.Canceled));
      abortUpload(call);
      call.cancelWithStatus(grpcStatus.CANCELLED, "Cancelled by the client");
    }

    async function* read(): AsyncIterable<Message> {
      while (unread || !ending) {
        if (unread) {
          const bytes = unread;
          unread = undefined;
          if (!ending) call.startRead();
          yield decode(method, bytes);
        } else {
          await new Promise<void>((wake) => {
            wakeReader = wake;
          });
        }
      }
      if (ending.error) throw ending.error;
    }

    async function write() {
      for await (const message of input) {
        if (ending) return;
        const body = toBinary(method.input, create(method.input, message));
        if (body.length > route.maxMessageBytes) throw tooLarge("request", route.maxMessageBytes);
        await new Promise<void>((wake) => {
          wakeWriter = wake;
          send(call, body, wake);
        });
        if (ending) return;
      }
      if (!ending) call.halfClose();
    }

    call.startRead();
    write().catch(cancel);
    request.lifetime.onAbort(cancel);
  });
}
