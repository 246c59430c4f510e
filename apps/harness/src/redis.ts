import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { retryingTakenPorts, startDaemon } from "./daemon.js";
import { findProgram, needs } from "./needs.js";
import { freePort, scratchFolder } from "./scratch.js";

export interface RedisOptions {
  /** Lines of redis.conf, such as `{ appendonly: "yes" }`. By default nothing is saved to disk. */
  settings?: Record<string, string | number>;
  /** Goes before the server's command, such as `["taskset", "-c", "1"]`. It must `exec` the rest. */
  commandPrefix?: string[];
}

export interface RedisServer {
  readonly url: string;
  readonly port: number;
  readonly pid: number;
  /** Runs one command through redis-cli, and gives what that prints. */
  command(...words: string[]): Promise<string>;
  /** Kills the server and starts it again on the same port and files. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

export interface RedisCluster {
  readonly nodes: RedisServer[];
  stop(): Promise<void>;
}

const program = (role: string) => findProgram(`redis-${role}`) ?? findProgram(`valkey-${role}`);

export function hasRedis(): boolean {
  return needs(program("server") && program("cli"), "redis-server");
}

export function startRedis(options: RedisOptions = {}): Promise<RedisServer> {
  return retryingTakenPorts(() => start(options));
}

/** One Sentinel, which knows `primary` by the name "primary". */
export function startRedisSentinel(primary: { port: number }): Promise<RedisServer> {
  return retryingTakenPorts(() =>
    start({}, `sentinel monitor primary 127.0.0.1 ${primary.port} 1`),
  );
}

async function start(options: RedisOptions, sentinelConfig?: string): Promise<RedisServer> {
  const { settings, commandPrefix = [] } = options;
  const port = await freePort();
  const folder = scratchFolder();
  const flags = Object.entries({ bind: "127.0.0.1", port, save: "", ...settings }).flatMap(
    ([name, value]) => [`--${name}`, String(value)],
  );
  if (sentinelConfig) {
    writeFileSync(join(folder.path, "sentinel.conf"), sentinelConfig);
    flags.unshift("sentinel.conf", "--sentinel");
  }
  const launch = () =>
    startDaemon({
      command: [...commandPrefix, program("server") ?? "redis-server", ...flags],
      folder: folder.path,
      ready: /Ready to accept connections|\+monitor/,
      stopSignal: "SIGKILL",
    });
  let daemon = await launch().catch((error) => {
    folder.remove();
    throw error;
  });
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    get pid() {
      return daemon.pid;
    },
    async command(...words) {
      const flags = ["-h", "127.0.0.1", "-p", String(port), "-e"];
      const { stdout } = await promisify(execFile)(program("cli") as string, [...flags, ...words]);
      return stdout.trim();
    },
    async restart() {
      await daemon.stop();
      daemon = await launch();
    },
    async stop() {
      await daemon.stop();
      folder.remove();
    },
  };
}

const slotCount = 16_384;
const nodeCount = 3;

/** Three primaries that share the slots evenly. */
export async function startRedisCluster(options: RedisOptions = {}): Promise<RedisCluster> {
  const nodes: RedisServer[] = [];
  const stop = async () => void (await Promise.all(nodes.map((node) => node.stop())));
  const firstSlot = (n: number) => Math.floor((n * slotCount) / nodeCount);
  try {
    const addresses: string[][] = [];
    for (let n = 0; n < nodeCount; n++) {
      let busPort = 0;
      const node = await retryingTakenPorts(async () => {
        busPort = await freePort();
        const cluster = {
          "cluster-enabled": "yes",
          "cluster-port": busPort,
          "cluster-announce-ip": "127.0.0.1",
        };
        return start({ ...options, settings: { ...cluster, ...options.settings } });
      });
      nodes.push(node);
      await node.command("CLUSTER", "SET-CONFIG-EPOCH", `${n + 1}`);
      await node.command("CLUSTER", "ADDSLOTSRANGE", `${firstSlot(n)}`, `${firstSlot(n + 1) - 1}`);
      for (const address of addresses) await node.command("CLUSTER", "MEET", ...address);
      addresses.push(["127.0.0.1", `${node.port}`, `${busPort}`]);
    }
    const deadline = performance.now() + 45_000;
    for (const node of nodes) {
      while (!(await node.command("CLUSTER", "INFO")).includes("cluster_state:ok")) {
        if (performance.now() > deadline) throw new Error("The Redis cluster did not form");
        await setTimeout(100);
      }
    }
  } catch (error) {
    await stop();
    throw error;
  }
  return { nodes, stop };
}
