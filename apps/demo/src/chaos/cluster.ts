import { setTimeout as sleep } from "node:timers/promises";
import { type FaultProxy, startProxy } from "../faults/proxy.js";
import type { Scope } from "../faults/scope.js";
import { type ServerProcess, startServerProcess } from "../faults/server-process.js";
import type { Dice, Round } from "./plan.js";
import type { ReplicaSettings } from "./replica.js";
import type { ChaosStore } from "./store.js";

/** Counted as each fault happens, not from the plan. */
export interface Injected {
  repliesLost: number;
  kills: number;
  freezes: number;
  storeCuts: number;
  storeConnectionsCut: number;
}

/** The replicas, each behind a proxy that loses one reply in 50 or so. */
export interface Cluster {
  readonly addresses: string[];
  readonly injected: Injected;
  /** Rejects if a replica ends by itself. */
  readonly crashed: Promise<never>;
  /** Resolves when the fault has come and gone. */
  inject(round: Round): Promise<void>;
  /** Lets the replicas finish what they began, so that nothing changes during the audit. */
  stop(): Promise<void>;
}

export interface ClusterOptions {
  store: ChaosStore;
  replicas: number;
  deduplicate: boolean;
  dice: Dice;
}

interface Replica {
  server: ServerProcess;
  proxy: FaultProxy;
}

export async function startCluster(scope: Scope, options: ClusterOptions): Promise<Cluster> {
  const { store, deduplicate, dice } = options;
  const injected = { repliesLost: 0, kills: 0, freezes: 0, storeCuts: 0, storeConnectionsCut: 0 };
  let onCrash: (error: unknown) => void;
  const crashed = new Promise<never>((_, reject) => {
    onCrash = reject;
  });
  crashed.catch(() => {});

  async function startServer(): Promise<ServerProcess> {
    const settings: ReplicaSettings = {
      store: store.location,
      scratch: store.scratch,
      deduplicate,
    };
    const module = new URL("./replica.js", import.meta.url);
    const server = await startServerProcess(scope, module, [], {
      REPLICA: JSON.stringify(settings),
    });
    server.crashed.catch(onCrash);
    return server;
  }

  let untilLoss = dice(1, 99);
  function loseSome(): Promise<void> | undefined {
    if (--untilLoss > 0) return undefined;
    untilLoss = dice(1, 99);
    injected.repliesLost++;
    return Promise.resolve();
  }

  const replicas = await Promise.all(
    Array.from({ length: options.replicas }, async (): Promise<Replica> => {
      const server = await startServer();
      const proxy = await scope.use(
        () => startProxy(server.endpoint),
        (proxy) => proxy.close(),
      );
      proxy.onReply = loseSome;
      return { server, proxy };
    }),
  );

  const faults = {
    async kill(replica: Replica) {
      // Its port is about to be free for any other program to take.
      replica.proxy.target = undefined;
      await replica.server.end("SIGKILL");
      injected.kills++;
      replica.server = await startServer();
      replica.proxy.target = replica.server.endpoint;
    },
    async freeze({ server }: Replica, durationMs: number) {
      if (server.send("SIGSTOP")) injected.freezes++;
      await sleep(durationMs);
      server.send("SIGCONT");
    },
    async cutStore(_: Replica, durationMs: number) {
      const proxy = store.proxy as FaultProxy;
      const { target } = proxy;
      proxy.target = undefined;
      injected.storeConnectionsCut += proxy.cut();
      injected.storeCuts++;
      await sleep(durationMs / 5);
      proxy.target = target;
    },
  };

  return {
    addresses: replicas.map(({ proxy }) => proxy.url),
    injected,
    crashed,
    inject: ({ fault, replica, durationMs }) =>
      faults[fault](replicas[replica] as Replica, durationMs),
    stop: async () => void (await Promise.all(replicas.map(({ server }) => server.end("SIGTERM")))),
  };
}
