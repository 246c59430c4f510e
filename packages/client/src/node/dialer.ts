import { connect as connectNet, isIP } from "node:net";
import type { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { checkServerIdentity, connect as connectTls } from "node:tls";
import type { Address } from "../transport/address.js";
import { explain } from "./hints.js";
import type { NodeSettings } from "./settings.js";

/** The means to make one connection. Its sockets are destroyed if that fails or takes too long. */
export interface Dial {
  /** A connected socket, with TLS on it if the address asks for that. */
  open(): Promise<Duplex>;
  /** The same for a socket that someone else connected. */
  adopt(socket: Duplex): Promise<Duplex>;
  readonly signal: AbortSignal;
}

/** Bounds the time that connecting takes, and owns every socket. */
export interface Dialer {
  dial<T>(address: Address, establish: (dial: Dial) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export function createDialer(settings: NodeSettings): Dialer {
  const { connectTimeoutMs, createConnection, secureContext } = settings;
  const sockets = new Set<Duplex>();
  const pending = new Set<AbortController>();
  const closed = new AbortController();

  function dialFor(address: Address, signal: AbortSignal): Dial {
    function own(socket: Duplex): Duplex {
      // Whoever uses the socket hears of its errors too; this covers the moments in between.
      socket.on("error", () => {}).once("close", () => sockets.delete(socket));
      if (!socket.destroyed) sockets.add(socket);
      if (signal.aborted || closed.signal.aborted) socket.destroy();
      else signal.addEventListener("abort", () => socket.destroy());
      return socket;
    }

    async function secure(socket: Duplex): Promise<Duplex> {
      if (socket.destroyed) throw new Error("the connection closed at once");
      if (!address.secure) return socket;
      const name = settings.serverName ?? address.host;
      const tls = connectTls({
        socket,
        secureContext,
        // Server name indication does not allow an IP address.
        servername: isIP(name) ? undefined : name,
        checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
        ALPNProtocols: [settings.httpVersion === "2" ? "h2" : "http/1.1"],
      });
      return reach(own(tls), "secureConnect");
    }

    return {
      signal,
      adopt: (socket) => secure(own(socket)),
      async open() {
        if (createConnection) return secure(own((await createConnection()) as Duplex));
        const { socketPath: path, host, port } = address;
        const socket = connectNet(path === undefined ? { host, port, noDelay: true } : { path });
        return secure(await reach(own(socket), "connect"));
      },
    };
  }

  return {
    async dial(address, establish) {
      const controller = new AbortController();
      const { signal } = controller;
      const timer = setTimeout(() => {
        controller.abort(new Error(`no answer within connectTimeoutMs, ${connectTimeoutMs} ms`));
      }, connectTimeoutMs);
      pending.add(controller);
      try {
        closed.signal.throwIfAborted();
        return await new Promise((resolve, reject) => {
          signal.addEventListener("abort", () => reject(signal.reason));
          establish(dialFor(address, signal)).then(resolve, reject);
        });
      } catch (cause) {
        controller.abort(cause);
        throw new Error(explain(address, cause), { cause });
      } finally {
        clearTimeout(timer);
        pending.delete(controller);
      }
    },

    async close() {
      closed.abort(new Error("the transport is closed"));
      for (const controller of pending) controller.abort(closed.signal.reason);
      // One turn lets the cancellations and the GOAWAY be written.
      await setImmediate();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** Waits for an event, and fails on an error or a close that comes first. */
export function reach<T extends NodeJS.EventEmitter>(emitter: T, event: string): Promise<T> {
  return new Promise((resolve, reject) => {
    emitter.once(event, () => resolve(emitter));
    emitter.once("error", reject);
    emitter.once("close", () => reject(new Error("the connection closed during the handshake")));
  });
}
