import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { Code, type ConnectError } from "@connectrpc/connect";
import type { Limits } from "../limits.js";
import { statusError } from "../steps/status.js";
import type { Peer } from "./peer.js";

/** How long a peer has to read our last bytes. Closing at once could reset them away. */
export const lingerMs = 500;

export interface OpenCall {
  /** Ends the call with this error, unless it has been answered. */
  abort(error: ConnectError): void;
}

/** One connection: who is at the other end, its open calls, and when it has been quiet too long. */
export class Connection {
  readonly peer: Peer;
  readonly scheme: "http" | "https";
  readonly calls = new Set<OpenCall>();
  readonly closed: Promise<void>;
  draining = false;
  /** Tells the peer to start no more calls, and closes once the open ones are done. */
  goAway: (() => void) | undefined;
  readonly #socket: Duplex;
  readonly #limits: Required<Limits>;
  #timer: NodeJS.Timeout;
  #established = false;

  constructor(socket: Duplex, limits: Required<Limits>) {
    const tls = socket as Partial<TLSSocket>;
    this.peer = { address: tls.remoteAddress, certificate: tls.getPeerX509Certificate?.() };
    this.scheme = tls.encrypted ? "https" : "http";
    this.#socket = socket;
    this.#limits = limits;
    this.#timer = setTimeout(() => socket.destroy(), limits.handshakeTimeoutMs).unref();
    socket.on("error", () => socket.destroy());
    socket.once("finish", () => this.#destroyIn(lingerMs));
    this.closed = new Promise((resolve) => {
      socket.once("close", () => {
        clearTimeout(this.#timer);
        this.abortCalls(statusError("the connection was lost", Code.Canceled));
        resolve();
      });
    });
  }

  /** The peer has shown that it speaks HTTP. */
  establish(): void {
    if (this.#established || this.#socket.destroyed) return;
    this.#established = true;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      if (this.calls.size === 0) this.drain();
    }, this.#limits.idleTimeoutMs).unref();
  }

  release(call: OpenCall): void {
    if (!this.calls.delete(call) || this.calls.size > 0) return;
    if (this.draining) this.#whenQuiet();
    else this.#timer.refresh();
  }

  drain(): void {
    if (this.draining) return;
    this.draining = true;
    this.goAway?.();
    if (this.calls.size === 0) this.#whenQuiet();
  }

  abortCalls(error: ConnectError): void {
    for (const call of [...this.calls]) call.abort(error);
  }

  destroy(): void {
    this.#socket.destroy();
  }

  #whenQuiet(): void {
    if (!this.#established) this.destroy();
    else if (!this.goAway) this.#socket.end();
    // An HTTP/2 session ends its own socket. A peer that reads nothing would keep it from that.
    if (this.#established) this.#destroyIn(this.#limits.handshakeTimeoutMs);
  }

  #destroyIn(ms: number): void {
    if (this.#socket.destroyed) return;
    const timer = setTimeout(() => this.destroy(), ms).unref();
    this.#socket.once("close", () => clearTimeout(timer));
  }
}
