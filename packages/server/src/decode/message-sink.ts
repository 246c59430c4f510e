import { createContextKey, type HandlerContext } from "@connectrpc/connect";

/** Sends one encoded message of a reply that has begun. Returns a promise if the caller must wait. */
export type MessageSink = (message: Uint8Array) => Promise<void> | undefined;

/** Set where nothing of the user's, such as an interceptor, stands between handler and wire. */
export const messageSinkKey = createContextKey<MessageSink | undefined>(undefined);

/** The sink of a reply that is not compressed. All three protocols frame its messages alike. */
export function messageSinkOf({ responseHeader, values }: HandlerContext): MessageSink | undefined {
  const isCompressed =
    responseHeader.has("grpc-encoding") || responseHeader.has("connect-content-encoding");
  return isCompressed ? undefined : values.get(messageSinkKey);
}
