import { Code, ConnectError, type Transport } from "@connectrpc/connect";
import { createClient } from "@oncerpc/client";
import { Health } from "@oncerpc/proto/health";
import { GRPCBroker, GRPCController, GRPCStdio, StdioData_Channel } from "@oncerpc/proto/plugin";
import type { Link, Peer, Send } from "../broker/link.js";
import { socketLink } from "../broker/socket-link.js";
import type { ConnectContext, Connection, OutputChunk } from "../mode.js";
import { Queue } from "../queue.js";
import { once, settlesWithin } from "../wait.js";
import { dial } from "../wire/endpoint.js";
import { openTransport, type Route } from "../wire/transport.js";
import type { Target } from "./instance.js";

export { clientsOf } from "./forwarding.js";

export interface GrpcConnection extends Connection, Peer {
  transport: Transport;
}

/** How long output may keep coming after the answer to Shutdown, or after the exit. */
const lastOutputMs = 250;

/** A Node plugin loads more code for its first stream. The user's first call gets in before that. */
const headStartMs = 10;

const channels = new Map<StdioData_Channel, OutputChunk["channel"]>([
  [StdioData_Channel.STDOUT, "stdout"],
  [StdioData_Channel.STDERR, "stderr"],
]);

export async function connectGrpc(
  context: ConnectContext,
  target: Target,
  starting: AbortSignal,
): Promise<GrpcConnection> {
  const outbox = new Queue<Parameters<Send>[0]>();
  const { route, link, session } = await openLink(target, (message) => outbox.push(message));
  const transport = openTransport(route, target.credentials);
  const options = { transport, retry: false } as const;
  const streams = new AbortController();
  const { signal } = streams;
  const health = createClient(Health, options);

  // A plugin need not have these two services, so their end is never an error.
  const openStreams = once(async () => {
    const inbox = createClient(GRPCBroker, options).startStream(outbox.read(signal), { signal });
    void receiveAll(inbox, (message) => link.receive(message)).then(() => {
      outbox.end();
      link.reset();
    });
    const output = createClient(GRPCStdio, options).streamStdio({}, { signal });
    await receiveAll(output, ({ channel, data }) => {
      const name = channels.get(channel);
      return name && context.output({ channel: name, data });
    });
  });

  let opening: NodeJS.Timeout | undefined;
  const close = once(async () => {
    clearTimeout(opening);
    streams.abort();
    link.reset();
    await transport.close();
    await session?.close();
  });

  try {
    await health.check({ service: "plugin" }, { signal: starting });
  } catch (error) {
    // Any answer shows that the address and TLS work, even "no such service".
    if (hasCode(error, Code.Unavailable, Code.Canceled)) {
      await close();
      throw error;
    }
  }
  opening = setTimeout(openStreams, headStartMs);

  return {
    transport,
    link,
    credentials: target.credentials,
    lost: session?.closed,
    close,
    async ping() {
      await health.check({ service: "plugin" });
    },
    async shutdown() {
      const stdio = openStreams();
      // A Go plugin stops before it answers, so other failures mean nothing.
      const asked = await createClient(GRPCController, options)
        .shutdown({})
        .then(
          () => true,
          (error) => hasCode(error, Code.Unavailable, Code.Canceled, Code.Internal),
        );
      // A plugin that stops gracefully may wait for the streams to end.
      await settlesWithin(stdio, asked ? lastOutputMs : 0);
      streams.abort();
      return asked;
    },
  };
}

async function receiveAll<T>(stream: AsyncIterable<T>, use: (item: T) => unknown): Promise<void> {
  try {
    for await (const item of stream) await use(item);
  } catch {}
}

const hasCode = (error: unknown, ...codes: Code[]) => codes.includes(ConnectError.from(error).code);

interface Session {
  closed: Promise<unknown>;
  close(): Promise<void>;
}

async function openLink(
  { data, multiplex, listen }: Target,
  send: Send,
): Promise<{ route: Route; link: Link; session?: Session }> {
  if (!multiplex) return { route: data, link: socketLink(send, listen) };
  const { MultiplexedLink } = await import("../broker/multiplexed-link.js");
  const link = new MultiplexedLink(send);
  const session = link.attach(await dial(data), "client");
  return { route: async () => session.open(), link, session };
}
