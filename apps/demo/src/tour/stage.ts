import { join } from "node:path";
import { type Client, type ClientOptions, createClient } from "@oncerpc/client";
import { Calculator } from "@oncerpc/proto/calculator";
import type { Check } from "../command-line/report.js";
import { type FaultProxy, startProxy } from "../faults/proxy.js";
import type { Scope } from "../faults/scope.js";
import { startServerProcess } from "../faults/server-process.js";

export type CalculatorClient = Client<typeof Calculator>;
type Settings = Pick<ClientOptions, "retry" | "onEvent"> & { protocol?: "grpc-web" | "connect" };

export interface Scene {
  title: string;
  play(stage: Stage): Promise<Check[]>;
}

/** `oncerpc-demo serve` on a SQLite file, behind a proxy that breaks connections on demand. */
export interface Stage {
  readonly scope: Scope;
  readonly proxy: FaultProxy;
  /** A new client, which calls through the proxy. */
  client(settings?: Settings): CalculatorClient;
  /** The counter, read from the server itself. */
  count(): Promise<number>;
  /** Sends SIGKILL to the server, and starts another on the same file. */
  restart(...flags: string[]): Promise<void>;
  /** Loses the next reply. `meanwhile` runs before the client finds its connection cut. */
  loseNextReply(meanwhile?: () => Promise<unknown>): void;
}

export const cli = new URL("../cli.js", import.meta.url);

/** Only ends a scene that is stuck. */
export const timeoutMs = 60_000;

export async function createStage(scope: Scope): Promise<Stage> {
  const store = `sqlite:${join(scope.folder(), "tour.db")}`;
  const args = ["serve", "--listen", "127.0.0.1:0", "--store", store, "--log-level", "error"];
  let server = await startServerProcess(scope, cli, args);
  const proxy = await scope.use(
    () => startProxy(server.endpoint),
    (proxy) => proxy.close(),
  );
  return {
    scope,
    proxy,
    client: (settings) =>
      scope.use(
        () => createClient(Calculator, { address: proxy.url, timeoutMs, ...settings }),
        (client) => client.close(),
      ),
    async count() {
      const client = createClient(Calculator, { address: server.url, timeoutMs });
      return (await client.getCounter({}).finally(() => client.close())).value;
    },
    async restart(...flags) {
      await server.end("SIGKILL");
      server = await startServerProcess(scope, cli, [...args, ...flags]);
      proxy.target = server.endpoint;
    },
    loseNextReply(meanwhile = async () => {}) {
      proxy.onReply = () => {
        proxy.onReply = undefined;
        return meanwhile();
      };
    },
  };
}
