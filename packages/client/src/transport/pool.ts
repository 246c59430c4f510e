import { Code, ConnectError } from "@connectrpc/connect";
import type { Address } from "./address.js";
import { notSent, tooLarge } from "./failures.js";
import type { Lifetime, Link, Request } from "./link.js";
import type { TransportOptions, WireSettings } from "./options.js";

/** One established way to one server. It never reconnects: the pool replaces it. */
export interface Connection extends Link {
  /** "spent" may be replaced at once; "failed" says that the address is down. */
  readonly state: "ready" | "spent" | "failed";
  /** Lets calls in flight finish, then frees the connection. */
  retire(): void;
}

export interface Connector {
  /** Settles in bounded time. */
  connect(address: Address): Promise<Connection>;
  /** Ends every connection, made or being made. */
  close(): Promise<void>;
}

export interface Pool extends Link {
  readonly settings: WireSettings;
  close(): Promise<void>;
}

export type PoolFactory = (options: TransportOptions) => Pool;

/** No later attempt on the same pool can do better. */
export class PoolClosed extends ConnectError {
  // The inherited test would accept any ConnectError.
  static override [Symbol.hasInstance](value: unknown): boolean {
    return Object.prototype.isPrototypeOf.call(PoolClosed.prototype, value as object);
  }
}

interface Slot {
  readonly address: Address;
  connection?: Connection | undefined;
  connecting?: Promise<void> | undefined;
  downUntil: number;
}

/** How long a failed address is left alone while another one works. */
const downMs = 1000;

/**
 * Spreads calls over the addresses that are connected. With none connected, a call tries them all
 * at once, so there is no reconnect backoff beside the caller's own.
 */
export function createPool(settings: WireSettings, connector: Connector): Pool {
  const { addresses, maxMessageBytes } = settings;
  const slots = addresses.map((address): Slot => ({ address, downUntil: 0 }));
  let turn = 0;
  let closing: Promise<void> | undefined;

  function connect(slot: Slot): Promise<void> {
    slot.connecting ??= connector.connect(slot.address).then(
      (connection) => {
        slot.connecting = undefined;
        if (closing) connection.retire();
        else slot.connection = connection;
      },
      (error) => {
        slot.connecting = undefined;
        slot.downUntil = performance.now() + downMs;
        throw error;
      },
    );
    return slot.connecting;
  }

  function pick(): Connection | undefined {
    for (let tried = 0; tried < slots.length; tried++) {
      const slot = slots[turn] as Slot;
      turn = (turn + 1) % slots.length;
      const state = slot.connection?.state;
      if (state === "ready") return slot.connection;
      if (state === "failed") slot.downUntil = performance.now() + downMs;
      slot.connection?.retire();
      slot.connection = undefined;
      if (slots.length > 1 && !closing && !slot.connecting && performance.now() >= slot.downUntil) {
        connect(slot).catch(() => {});
      }
    }
    return undefined;
  }

  async function whenConnected<T>(request: Request, send: (link: Link) => Promise<T>): Promise<T> {
    const { lifetime, waitForReady } = request;
    for (let pauseMs = 25; !closing; pauseMs = Math.min(pauseMs * 2, 500)) {
      const errors: Error[] = await Promise.any(slots.map(connect)).then(
        () => [new Error("The server closed the new connection")],
        (all: AggregateError) => all.errors,
      );
      // Nothing may come between the pick and the send, or the connection could be gone again.
      const connection = pick();
      if (connection) return send(connection);
      if (closing) break;
      const obstacle = errors.map((error) => error.message).join("; ");
      request.delivery.obstacle = obstacle;
      if (waitForReady && !lifetime.aborted) await pause(pauseMs, lifetime);
      if (!waitForReady || lifetime.aborted) throw notSent(obstacle, errors[0]?.cause);
      const meanwhile = pick();
      if (meanwhile) return send(meanwhile);
    }
    throw new PoolClosed("The transport is closed", Code.Unavailable);
  }

  return {
    settings,
    unary(request, body) {
      if (body.length > maxMessageBytes) throw tooLarge("request", maxMessageBytes);
      return (
        pick()?.unary(request, body) ?? whenConnected(request, (link) => link.unary(request, body))
      );
    },
    stream: (request, input) =>
      pick()?.stream(request, input) ??
      whenConnected(request, (link) => link.stream(request, input)),
    close() {
      for (const slot of slots) {
        slot.connection?.retire();
        slot.connection = undefined;
      }
      closing ??= connector.close();
      return closing;
    },
  };
}

/** Ends early if the lifetime does. */
function pause(delayMs: number, lifetime: Lifetime): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(done, delayMs);
    lifetime.signal.addEventListener("abort", done);
    function done() {
      clearTimeout(timer);
      lifetime.signal.removeEventListener("abort", done);
      resolve();
    }
  });
}
