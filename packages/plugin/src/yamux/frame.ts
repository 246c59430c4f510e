export const FrameType = { data: 0, windowUpdate: 1, ping: 2, goAway: 3 } as const;
export const Flag = { syn: 1, ack: 2, fin: 4, rst: 8 } as const;
export const GoAway = { normal: 0, protocolError: 1 } as const;

/** The credit that each direction of a stream starts with. We never grant more. */
export const windowBytes = 256 * 1024;
const headerBytes = 12;

export interface Header {
  type: number;
  flags: number;
  streamId: number;
  /** By type: the payload's size, added credit, a ping's id or a go-away code. */
  length: number;
}

/** The peer broke the protocol, so nothing more on the connection can be trusted. */
export class FrameError extends Error {
  constructor(problem: string) {
    super(`Bad yamux frame: ${problem}`);
  }
}

export function encodeFrame(header: Header, payload?: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(headerBytes + (payload?.length ?? 0));
  frame.writeUInt16BE(header.type, 0); // the high byte is the version, 0
  frame.writeUInt16BE(header.flags, 2);
  frame.writeUInt32BE(header.streamId, 4);
  frame.writeUInt32BE(header.length, 8);
  if (payload) frame.set(payload, headerBytes);
  return frame;
}

export interface FrameListener {
  begin(header: Header): void;
  /** Called with each piece of a data frame's payload as it arrives. */
  payload(header: Header, piece: Buffer): void;
  end(header: Header): void;
}

/** Finds the frames in a byte stream, however it is cut up. It holds one header at most. */
export class FrameParser {
  readonly #listener: FrameListener;
  readonly #partial = Buffer.alloc(headerBytes);
  #filled = 0;
  #current: Header | undefined;
  #payloadLeft = 0;

  constructor(listener: FrameListener) {
    this.#listener = listener;
  }

  get insideFrame(): boolean {
    return this.#filled > 0 || this.#current !== undefined;
  }

  feed(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      if (this.#current) {
        const piece = chunk.subarray(at, at + this.#payloadLeft);
        at += piece.length;
        this.#payloadLeft -= piece.length;
        this.#listener.payload(this.#current, piece);
      } else {
        const copied = chunk.copy(this.#partial, this.#filled, at);
        at += copied;
        this.#filled += copied;
        if (this.#filled < headerBytes) return;
        this.#filled = 0;
        this.#current = decodeHeader(this.#partial);
        this.#payloadLeft = this.#current.type === FrameType.data ? this.#current.length : 0;
        this.#listener.begin(this.#current);
      }
      if (this.#payloadLeft === 0) {
        const header = this.#current;
        this.#current = undefined;
        this.#listener.end(header);
      }
    }
  }
}

function decodeHeader(bytes: Buffer): Header {
  const version = bytes.readUInt8(0);
  const type = bytes.readUInt8(1);
  const streamId = bytes.readUInt32BE(4);
  const length = bytes.readUInt32BE(8);
  if (version !== 0) {
    const isTls = (version === 21 || version === 22) && type === 3;
    throw new FrameError(isTls ? "the peer speaks TLS and we do not" : `version ${version}`);
  }
  if (type > FrameType.goAway) throw new FrameError(`unknown type ${type}`);
  if (type <= FrameType.windowUpdate && streamId === 0) throw new FrameError("stream id 0");
  if (type === FrameType.data && length > windowBytes) {
    throw new FrameError(`${length} bytes of data exceed the window of ${windowBytes}`);
  }
  return { type, flags: bytes.readUInt16BE(2), streamId, length };
}
