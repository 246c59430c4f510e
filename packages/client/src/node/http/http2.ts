import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  type OutgoingHttpHeaders,
} from "node:http2";
import type { Duplex } from "node:stream";
import type { Address } from "../../transport/address.js";
import { connectionLost, notSent } from "../../transport/failures.js";
import type { Connection } from "../../transport/pool.js";
import { cancelStream } from "../cancel-stream.js";
import { type Dial, reach } from "../dialer.js";
import { type NodeSettings, urlOf } from "../settings.js";
import { connectNodeLink } from "./transport.js";

/** One HTTP/2 session, for connect-node to make its requests on. */
export async function connectHttp2(
  address: Address,
  settings: NodeSettings,
  dial: Dial,
): Promise<Connection> {
  const socket = await dial.open();
  const url = urlOf(address, settings);
  const session = connect(url.origin, {
    createConnection: () => socket,
    // In megabytes. Flow control and maxMessageBytes bound memory; Node's 10 fails large calls.
    maxSessionMemory: 2 ** 20,
  });
  // Each stream hears of the session's error by itself.
  session.on("error", () => {});
  // A session whose TLS handshake is refused late reports nothing; only its socket does.
  await Promise.race([reach(session, "remoteSettings"), reach(socket, "end").then(hungUp)]);
  let open = 0;
  idle(session, true);
  if (settings.keepalive) keepAlive(session, settings.keepalive, () => open > 0);

  async function request(method: string, path: string, headers: OutgoingHttpHeaders) {
    if (session.closed || session.destroyed) throw notSent("The connection has closed");
    const stream = session.request({ ...headers, ":method": method, ":path": path });
    if (open++ === 0) idle(session, false);
    stream.once("close", () => --open === 0 && idle(session, true));
    return guard(stream, socket);
  }

  const sessionManager = { authority: url.origin, request, notifyResponseByteRead() {} };
  return {
    ...connectNodeLink(settings, { baseUrl: url.href, httpVersion: "2", sessionManager }),
    get state() {
      return session.closed || session.destroyed || socket.destroyed ? "spent" : "ready";
    },
    retire: () => session.close(),
  };
}

function hungUp(): never {
  throw new Error("the connection closed during the handshake");
}

/** An idle session must not keep the process alive. */
function idle(session: ClientHttp2Session, isIdle: boolean): void {
  if (isIdle) session.unref();
  else session.ref();
}

/** Mends the ways in which connect-node misreads or misreports a stream that ends badly. */
function guard(stream: ClientHttp2Stream, socket: Duplex): ClientHttp2Stream {
  stream.on("error", () => {});
  // Node ends a stream that is reset with NO_ERROR as if it were whole, but only once it is closed.
  // connect-node would wait for ever for the headers, or take half a Connect reply for all of it.
  const push = stream.push.bind(stream);
  let ended = false;
  stream.push = (chunk, encoding) => {
    if (chunk === null && !ended && stream.closed && !stream.rstCode) {
      // Not at once: connect-node 2.3 would destroy the stream under the Node code that calls this.
      process.nextTick(() => stream.emit("error", connectionLost("the reply was cut short")));
    }
    ended ||= chunk === null;
    return push(chunk, encoding);
  };
  // From Node 24, an iterator that is first read after its stream has closed fails as premature.
  const chunks = stream[Symbol.asyncIterator]();
  const next = chunks.next.bind(chunks);
  const first = next();
  first.catch(() => {});
  // This also fires for a whole reply that comes before the request has ended. "close" reports cuts.
  stream.removeAllListeners("aborted");
  chunks.next = () => {
    chunks.next = next;
    return first;
  };
  stream[Symbol.asyncIterator] = () => chunks;
  // It cancels with `close`. Node calls that too, but only when the socket is gone.
  const close = stream.close.bind(stream);
  stream.close = (code, done) => {
    if (stream.closed || socket.destroyed) return close(code, done);
    cancelStream(stream);
    done?.();
  };
  return stream;
}

function keepAlive(
  session: ClientHttp2Session,
  { intervalMs, timeoutMs }: NonNullable<NodeSettings["keepalive"]>,
  busy: () => boolean,
): void {
  let timer = setTimeout(ping, intervalMs).unref();
  session.once("close", () => clearTimeout(timer));

  function ping() {
    if (session.destroyed) return;
    if (!busy() || session.closed) {
      timer = setTimeout(ping, intervalMs).unref();
      return;
    }
    const silence = () => session.destroy(connectionLost(`no answer to a ping in ${timeoutMs} ms`));
    timer = setTimeout(silence, timeoutMs).unref();
    session.ping(() => {
      clearTimeout(timer);
      if (!session.destroyed) timer = setTimeout(ping, intervalMs).unref();
    });
  }
}
