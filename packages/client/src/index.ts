import { clientOf } from "./client.js";
import type { Client, MethodName, Service } from "./client-type.js";
import { nodePool } from "./node/pool.js";
import type { ClientOptions } from "./options.js";
import type { TransportOptions } from "./transport/options.js";
import { bareTransport, type ClosableTransport } from "./with-retries.js";

export { CallError, type CallErrorOptions } from "./call-error.js";
export type { Client } from "./client-type.js";
export type { CallEvent, CallTrace, ClientEvent, Telemetry } from "./events.js";
export type {
  CallOptions,
  CallRetryOptions,
  ClientOptions,
  ClientRetryOptions,
  MethodOptions,
  WithRetriesOptions,
} from "./options.js";
export type { KeepaliveOptions, TlsOptions, TransportOptions } from "./transport/options.js";
export { type ClosableTransport, withRetries } from "./with-retries.js";

/** Makes a typed client that adds idempotency keys and retries what is safe. It connects on use. */
export function createClient<S extends Service>(
  service: S,
  options: ClientOptions<MethodName<S>>,
): Client<S> {
  return clientOf(service, options, nodePool);
}

/** Makes connections that several clients can share. It connects on use. */
export function createTransport(options: TransportOptions): ClosableTransport {
  return bareTransport(options, nodePool);
}
