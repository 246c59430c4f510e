import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import type { Suite } from "./rounds.js";
import { client, retry } from "./suites/client.js";
import { memory, postgres, redis, redisReplays, scale } from "./suites/engine.js";
import { plugin } from "./suites/plugin.js";
import { streaming, unary, web } from "./suites/server.js";
import { soak } from "./suites/soak.js";
import { canPin } from "./workers.js";

const suites = new Map<string, [title: string, Suite]>([
  ["unary", ["Server, unary gRPC", unary]],
  ["web", ["Server, unary Connect and gRPC-web over HTTP/2", web]],
  ["streaming", ["Server, a stream of 1 KiB messages", streaming]],
  ["client", ["Client, unary gRPC", client]],
  ["memory", ["Engine, first calls in memory", memory]],
  ["scale", ["Memory store, when full", scale]],
  ["redis", ["Engine, first calls on Redis", redis]],
  ["redis-replays", ["Engine, replays on Redis", redisReplays]],
  ["postgres", ["Engine, exactly-once on PostgreSQL", postgres]],
  ["retry", ["Retry, around a call that succeeds", retry]],
  ["plugin", ["Plugin, launch to first reply with mTLS", plugin]],
  ["soak", ["Soak, exactly-once on SQLite", soak]],
]);

const usage = `Usage: pnpm bench [SUITE...] [--rounds 5] [--seconds 2] [--soak-seconds 600]
Suites: ${[...suites.keys()].join(", ")}. With none named, all but soak run.`;

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: "string", default: "5" },
      seconds: { type: "string", default: "2" },
      "soak-seconds": { type: "string", default: "600" },
    },
  });
  function number(flag: keyof typeof values, max: number) {
    if (Number(values[flag]) > 0 && Number(values[flag]) <= max) return Number(values[flag]);
    throw new Error(`--${flag} must be above 0 and at most ${max}`);
  }
  const names =
    positionals.length > 0 ? positionals : [...suites.keys()].filter((n) => n !== "soak");
  return {
    plan: {
      rounds: Math.ceil(number("rounds", 100)),
      seconds: number("seconds", 60),
      soakSeconds: number("soak-seconds", 3600),
    },
    chosen: names.map((name) => {
      const suite = suites.get(name);
      if (!suite) throw new Error(`There is no suite "${name}"`);
      return suite;
    }),
  };
}

let given: ReturnType<typeof readArguments>;
try {
  given = readArguments();
} catch (error) {
  console.error(`${(error as Error).message}\n${usage}`);
  process.exit(2);
}

const { plan, chosen } = given;
const machine = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`Node ${process.version} on ${machine}; ${plan.rounds} rounds of ${plan.seconds} s.`);
if (!canPin) console.log("Processes are not pinned to cores: that needs taskset and two cores.");
for (const [title, suite] of chosen)
  console.log(`\n### ${title}\n\n${(await suite(plan)).trimEnd()}`);
