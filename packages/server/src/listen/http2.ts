import { performServerHandshake } from "node:http2";
import type { Duplex } from "node:stream";
import type { Dispatcher } from "../decode/dispatch.js";
import type { Settings } from "../options.js";
import type { Connection } from "./connection.js";
import { keepAlive } from "./keepalive.js";

// Node's 64 KiB windows would make an upload wait for a round trip after every 64 KiB.
const streamWindowBytes = 1024 * 1024;
const sessionWindowBytes = 4 * streamWindowBytes;

const ignore = () => {};

export function serveHttp2(
  socket: Duplex,
  connection: Connection,
  { keepalive, limits, logger }: Settings,
  dispatcher: Dispatcher,
): void {
  const session = performServerHandshake(socket, {
    settings: {
      maxConcurrentStreams: limits.maxConcurrentStreams,
      maxHeaderListSize: limits.maxHeaderBytes,
      initialWindowSize: streamWindowBytes,
    },
    // In megabytes. Node counts queued replies, and at its default of 10 refuses a slow reader's
    // next calls. The limits on streams and messages are what bounds a connection here.
    maxSessionMemory: 2 ** 20,
    // One to confirm the end of each upload, and one for keepalive.
    maxOutstandingPings: limits.maxConcurrentStreams + 1,
    // Past this, Node drops the whole connection and not just the one reply.
    maxSendHeaderBlockLength: 2 ** 24,
  });
  connection.goAway = () => session.close();
  session.on("error", (err) => logger.debug({ err }, "an HTTP/2 connection failed"));
  session.once("remoteSettings", () => {
    connection.establish();
    session.setLocalWindowSize(sessionWindowBytes);
  });
  session.on("stream", (stream, headers, _flags, rawHeaders: string[] = []) => {
    // A reset also closes the stream, which is where calls notice it.
    stream.on("error", ignore);
    dispatcher.http2(stream, headers, rawHeaders, connection);
  });
  if (keepalive) keepAlive(session, connection, keepalive);
}
