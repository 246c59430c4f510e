import { addAbortSignal, PassThrough } from "node:stream";
import { Code, ConnectError, type ServiceImpl } from "@connectrpc/connect";
import type { Chat } from "../gen/chat/chat_pb.js";

const maxUnreadLines = 1000;

export function createRoom() {
  /** The lines on their way to each member: the only state that a connection has. */
  const members = new Set<PassThrough>();

  function announce(text: string) {
    for (const outbox of members) {
      if (outbox.writable && !outbox.write({ text })) {
        outbox.destroy(new ConnectError("You read too slowly", Code.ResourceExhausted));
      }
    }
  }

  const service: ServiceImpl<typeof Chat> = {
    async *join(lines, { requestHeader, signal }) {
      const name = requestHeader.get("chat-name");
      if (!name) throw new ConnectError("The chat-name header is missing", Code.InvalidArgument);
      // The signal covers a cancellation, a deadline, a lost connection and the server's close.
      const outbox = new PassThrough({ objectMode: true, highWaterMark: maxUnreadLines });
      addAbortSignal(signal, outbox);
      async function listen() {
        for await (const { text } of lines) announce(`${name}: ${text}`);
        outbox.end();
      }
      members.add(outbox);
      try {
        announce(`${name} joined`);
        listen().catch((error) => outbox.destroy(error));
        yield* outbox;
      } finally {
        members.delete(outbox);
        announce(`${name} left`);
      }
    },
  };
  return { service, members };
}
