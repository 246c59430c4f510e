/// <reference lib="esnext.disposable" preserve="true" />
import type { DescMethod } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { createPlanner, type Plan } from "./call/plan.js";
import { withRetriesNames } from "./call/settings.js";
import { StreamCall } from "./call/stream.js";
import { callUnary } from "./call/unary.js";
import { checkNames } from "./check.js";
import { disposeSymbol } from "./dispose.js";
import type { WithRetriesOptions } from "./options.js";
import { adapt } from "./transport/adapter.js";
import type { Link } from "./transport/link.js";
import { type TransportOptions, transportOptionNames } from "./transport/options.js";
import type { Pool, PoolFactory } from "./transport/pool.js";

/** A Connect transport that owns its connections. It makes no keys and no retries. */
export interface ClosableTransport extends Transport, AsyncDisposable {
  /**
   * Ends the connections. Calls in flight on them fail as UNAVAILABLE, but those already handed to
   * `fetch` run on. Safe to call twice.
   */
  close(): Promise<void>;
}

const pools = new WeakMap<Transport, Pool>();

/** Goes straight to the pool of a transport made here, which knows more than it can tell. */
export function linkOf(transport: Transport): Link {
  if (typeof transport?.unary !== "function" || typeof transport.stream !== "function") {
    throw new TypeError("transport must be a Connect Transport");
  }
  return pools.get(transport) ?? adapt(transport);
}

/** Adds idempotency keys and safe retries to any Connect transport that sends a call once. */
export function withRetries(transport: Transport, options: WithRetriesOptions = {}): Transport {
  checkNames("options", options, withRetriesNames);
  return transportOf(createPlanner(linkOf(transport), options));
}

/** `createTransport`, given the platform's way to connect. */
export function bareTransport(options: TransportOptions, poolFor: PoolFactory): ClosableTransport {
  checkNames("options", options, transportOptionNames);
  const pool = poolFor(options);
  const plan = createPlanner(pool, { retry: false });
  const bare = transportOf((method) => ({ ...plan(method), deduplication: undefined }));
  const transport = { ...bare, close: pool.close, [disposeSymbol]: pool.close };
  pools.set(transport, pool);
  return transport;
}

function transportOf(planner: (method: DescMethod) => Plan): Transport {
  const plans = new WeakMap<DescMethod, Plan>();
  function planFor(method: DescMethod): Plan {
    const plan = plans.get(method) ?? planner(method);
    plans.set(method, plan);
    return plan;
  }
  return {
    async unary(method, signal, timeoutMs, headers, input, contextValues) {
      const options = { signal, timeoutMs, headers, contextValues };
      const reply = await callUnary(planFor(method), input, options);
      return {
        stream: false,
        service: method.parent,
        method,
        message: reply.message as never,
        // Most callers read neither, and they are made on first use.
        get header() {
          return reply.header;
        },
        get trailer() {
          return reply.trailer;
        },
      };
    },

    async stream(method, signal, timeoutMs, headers, input, contextValues) {
      const single = method.methodKind === "server_streaming";
      const request = single ? (await input[Symbol.asyncIterator]().next()).value : input;
      const options = { signal, timeoutMs, headers, contextValues };
      const call = new StreamCall(planFor(method), request, options);
      const { header, trailer } = await call.opened;
      const message = call as AsyncIterable<never>;
      return { stream: true, service: method.parent, method, header, message, trailer };
    },
  };
}
