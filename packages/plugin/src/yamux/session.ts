import type { Duplex } from "node:stream";
import { Flag, FrameError, FrameParser, FrameType, GoAway, type Header } from "./frame.js";
import { startKeepalive } from "./keepalive.js";
import { Outbox } from "./outbox.js";
import { type Link, Stream } from "./stream.js";

/** With a window for each, this bounds what a peer can make us hold. Further ones are reset. */
const maxIncomingStreams = 1024;
/** How long a closing session waits for the peer to take its last frames and hang up. */
const lingerMs = 1000;

export interface SessionOptions {
  /** The side that dialled is the client. */
  role: "client" | "server";
  /** Called with each stream that the peer opens, in the order of opening. */
  onStream(stream: Duplex): void;
}

export interface Session {
  /**
   * A stream that can be written at once. It emits "ack" when the peer accepts it. Throws if the
   * session or the peer is going away.
   */
  open(): Duplex;
  /** Resolves when the connection is gone, with the cause unless either side closed it in order. */
  readonly closed: Promise<Error | undefined>;
  /** Sends go-away, fails every open stream and closes the connection. */
  close(): Promise<void>;
}

/** Runs yamux over a connection, which it owns from here on. */
export function createSession(socket: Duplex, { role, onStream }: SessionOptions): Session {
  const streams = new Map<number, Stream>();
  let nextId = role === "client" ? 1 : 2;
  let incomingStreams = 0;
  let peerGoingAway = false;
  let ended: { cause: Error | undefined; error: Error } | undefined;

  const isOurs = (id: number) => id % 2 === nextId % 2;
  const outbox = new Outbox(socket, end);
  const control = (type: number, flags: number, streamId: number, length = 0) =>
    outbox.send({ type, flags, streamId, length });
  const keepalive = startKeepalive((id) => control(FrameType.ping, Flag.syn, 0, id), end);
  const link: Link = {
    send: (header, payload) => outbox.send(header, payload),
    mustWait: (stream) => outbox.mustWait(stream),
    forget(id, stream) {
      outbox.forget(stream);
      if (streams.get(id) !== stream) return;
      streams.delete(id);
      if (!isOurs(id)) incomingStreams--;
    },
  };

  function accept(id: number): void {
    if (isOurs(id)) throw new FrameError(`the peer opened stream ${id}, which is ours to open`);
    if (streams.has(id)) throw new FrameError(`stream ${id} was opened twice`);
    if (incomingStreams === maxIncomingStreams) {
      control(FrameType.windowUpdate, Flag.rst, id);
      return;
    }
    const stream = new Stream(id, link);
    streams.set(id, stream);
    incomingStreams++;
    control(FrameType.windowUpdate, Flag.ack, id);
    onStream(stream);
  }

  function beginFrame({ type, flags, streamId, length }: Header): void {
    if (ended) return;
    if (type === FrameType.ping) {
      if (flags & Flag.syn) control(FrameType.ping, Flag.ack, 0, length);
      else keepalive.echoed(length);
    } else if (type === FrameType.goAway) {
      peerGoingAway = true;
      if (length === GoAway.normal) return;
      const kind = length === GoAway.protocolError ? "a protocol error" : `error ${length}`;
      end(new Error(`The yamux peer went away with ${kind}`));
    } else {
      if (flags & Flag.syn) accept(streamId);
      const stream = streams.get(streamId);
      if (flags & Flag.ack) stream?.emit("ack");
      if (type === FrameType.windowUpdate) stream?.receiveCredit(length);
      else if (stream) stream.expect(length);
      // Nobody reads this stream any more, and its writer would wait for credit for ever.
      else if (length > 0) control(FrameType.windowUpdate, Flag.rst, streamId);
    }
  }

  function endFrame({ type, flags, streamId }: Header): void {
    const stream = type <= FrameType.windowUpdate ? streams.get(streamId) : undefined;
    if (flags & Flag.fin) stream?.receiveFin();
    if (flags & Flag.rst) stream?.receiveReset();
  }

  function end(cause?: Error): void {
    if (ended) return;
    const error = cause ?? new Error("The yamux session was closed");
    ended = { cause, error };
    keepalive.stop();
    for (const stream of streams.values()) stream.cutOff(error);
    if (socket.destroyed) return;
    const code = cause instanceof FrameError ? GoAway.protocolError : GoAway.normal;
    if (!peerGoingAway || cause) control(FrameType.goAway, 0, 0, code);
    // After a fault the peer is not waited for.
    socket.end(() => cause && socket.destroy());
    const linger = setTimeout(() => socket.destroy(), lingerMs);
    socket.once("close", () => clearTimeout(linger));
  }

  const parser = new FrameParser({
    begin: beginFrame,
    payload: (header, piece) => streams.get(header.streamId)?.receive(piece),
    end: endFrame,
  });
  socket.on("data", (chunk: Buffer) => {
    try {
      if (!ended) parser.feed(chunk);
    } catch (error) {
      end(error as Error);
      // Anything else was thrown by a stream's own listener, and is its owner's to see.
      if (!(error instanceof FrameError)) throw error;
    }
  });
  socket.on("error", end);
  socket.on("end", () => end(parser.insideFrame ? new FrameError("it is truncated") : undefined));
  socket.resume();

  const closed = new Promise<Error | undefined>((resolve) => {
    const settle = () => {
      end();
      resolve(ended?.cause);
    };
    if (socket.closed) settle();
    else socket.once("close", settle);
  });

  return {
    closed,
    open() {
      if (ended) throw ended.error;
      if (peerGoingAway) throw new Error("The yamux peer is going away and takes no new streams");
      if (nextId > 0xffff_ffff) throw new Error("The yamux session has used up its stream ids");
      const stream = new Stream(nextId, link);
      streams.set(nextId, stream);
      control(FrameType.windowUpdate, Flag.syn, nextId);
      nextId += 2;
      return stream;
    },
    async close() {
      end();
      await closed;
    },
  };
}
