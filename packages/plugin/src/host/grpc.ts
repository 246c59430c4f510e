import { Code, ConnectError, type Transport } from "@connectrpc/connect";
import { createClient } from "@oncerpc/client";
import { Health } from "@oncerpc/proto/health";
import { GRPCBroker, GRPCController, GRPCStdio, StdioData_Channel } from "@oncerpc/proto/plugin";
import type { Link, Peer, Send } from "../broker/link.js";
import { socketLink } from "../broker/socket-link.js";
import type { ConnectContext, Connection } from "../mode.js";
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

const channels = {
  [StdioData_Channel.STDOUT]: "stdout",
  [StdioData_Channel.STDERR]: "stderr",
} as const;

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
  async function runBroker(): Promise<void> {
    const inbox = createClient(GRPCBroker, options).startStream(outbox.read(signal), { signal });
    for await (const message of inbox) link.receive(message);
  }
  async function runStdio(): Promise<void> {
    for await (const chunk of createClient(GRPCStdio, options).streamStdio({}, { signal })) {
      if (
        chunk.channel === StdioData_Channel.STDOUT ||
        chunk.channel === StdioData_Channel.STDERR
      ) {
        await context.output({ channel: channels[chunk.channel], data: chunk.data });
      }
    }
  }

  const close = once(async () => {
    streams.abort();
    await transport.close();
    await session?.close();
  });

  // Any answer shows that the address and TLS work, even "no such service".
  const answered = health.check({ service: "plugin" }, { signal: starting }).catch((error) => {
    if (hasCode(error, Code.Unavailable, Code.Canceled)) throw error;
  });
  void runBroker()
    .catch(() => {})
    .finally(() => {
      outbox.end();
      link.reset();
    });
  const stdio = runStdio().catch(() => {});
  await answered.catch(async (error) => {
    await close();
    throw error;
  });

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
