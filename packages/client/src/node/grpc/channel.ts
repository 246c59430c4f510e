import type { Socket } from "node:net";
import {
  CallCredentials,
  Channel,
  ChannelCredentials,
  type ChannelOptions,
  compressionAlgorithms,
  connectivityState,
  type experimental,
  Metadata,
} from "@grpc/grpc-js";
import type { Address } from "../../transport/address.js";
import type { Connection } from "../../transport/pool.js";
import type { Dial } from "../dialer.js";
import { type NodeSettings, urlOf } from "../settings.js";
import type { Route } from "./start.js";
import { grpcStream } from "./stream.js";
import { grpcUnary } from "./unary.js";

/**
 * Connects a grpc-js channel, for the life of one connection. A channel that reconnected by itself
 * would do so with no timeout, and fail every attempt made during its own backoff.
 */
export async function connectGrpc(
  address: Address,
  settings: NodeSettings,
  dial: Dial,
): Promise<Connection> {
  const url = urlOf(address, settings);
  const options = { ...channelOptions(settings), "grpc.default_authority": url.host };
  const channel = new Channel(targetOf(address), new DialCredentials(address, dial), options);
  dial.signal.addEventListener("abort", () => channel.close());
  await whenConnected(channel);
  const prefix = url.pathname.replace(/\/$/, "");
  const route: Route = { channel, prefix, maxMessageBytes: settings.maxMessageBytes };
  return {
    unary: (request, body) => grpcUnary(route, request, body),
    stream: (request, input) => grpcStream(route, request, input),
    get state() {
      return channel.getConnectivityState(false) === connectivityState.READY ? "ready" : "spent";
    },
    retire: () => channel.close(),
  };
}

function targetOf({ socketPath, host, port }: Address): string {
  if (socketPath !== undefined) return `unix:${socketPath}`;
  return `dns:${host.includes(":") ? `[${host}]` : host}:${port}`;
}

function channelOptions({ maxMessageBytes, compression, keepalive }: NodeSettings): ChannelOptions {
  return {
    "grpc.enable_retries": 0,
    "grpc.enable_channelz": 0,
    "grpc.enable_http_proxy": 0,
    "grpc.service_config_disable_resolution": 1,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.max_receive_message_length": maxMessageBytes,
    ...(compression && { "grpc.default_compression_algorithm": compressionAlgorithms.gzip }),
    ...(keepalive && {
      "grpc.keepalive_time_ms": keepalive.intervalMs,
      "grpc.keepalive_timeout_ms": keepalive.timeoutMs,
    }),
  };
}

/**
 * grpc-js says why it cannot connect only in the status of a call. So this makes one that is never
 * sent: its credentials are asked for once there is a connection, and refuse.
 */
function whenConnected(channel: Channel): Promise<void> {
  return new Promise((resolve, reject) => {
    const probe = channel.createCall("/probe/probe", Infinity, null, null, 0);
    probe.setCredentials(
      CallCredentials.createFromMetadataGenerator((_, answer) => {
        resolve();
        answer(new Error("connected"));
      }),
    );
    probe.start(new Metadata(), {
      onReceiveMetadata() {},
      onReceiveMessage() {},
      onReceiveStatus({ details }) {
        const cause = /Last error: (?:Error: )?(.*?)( \(\d{4}-.*\))?\.? Resolution note/s;
        reject(new Error(cause.exec(details)?.[1] ?? details));
      },
    });
  });
}

/** Hands the channel's socket to the dialer, which adds TLS and can end a stalled handshake. */
class DialCredentials extends ChannelCredentials {
  readonly #secure: boolean;
  readonly #dial: Dial;

  constructor(address: Address, dial: Dial) {
    super();
    this.#secure = address.secure;
    this.#dial = dial;
  }

  _isSecure(): boolean {
    return this.#secure;
  }

  _equals(other: ChannelCredentials): boolean {
    return other === this;
  }

  _createSecureConnector(): experimental.SecureConnector {
    return {
      connect: async (socket) => ({
        socket: (await this.#dial.adopt(socket)) as Socket,
        secure: this.#secure,
      }),
      waitForReady: async () => {},
      getCallCredentials: () => noCredentials,
      destroy() {},
    };
  }
}

const noCredentials = CallCredentials.createEmpty();
