import { join } from "node:path";
import { scratchFolder } from "@oncerpc/harness/scratch";
import type { Sample } from "../drive.js";
import type { Protocol } from "../jobs/load.js";
import { interleave, ratioOf, report, type Suite } from "../rounds.js";
import { startWorker, type Worker } from "../workers.js";

type Start = (server: Worker, folder: string) => Promise<number>;
type Load = (load: Worker, port: number) => Promise<Sample & { calls: number; cpuUs: number }>;

const peer =
  (name: "bare" | "grpcJs" | "connectNode"): Start =>
  (server) =>
    server.jobs("servers")[name]();
const ours =
  (store: "none" | "memory" | "sqlite"): Start =>
  (server, folder) =>
    server.jobs("servers").oncerpc(store === "sqlite" ? join(folder, "bench.db") : store);

async function measure(start: Start, send: Load): Promise<Sample & { cpuUs: number }> {
  const folder = scratchFolder();
  using _ = { [Symbol.dispose]: folder.remove };
  await using server = startWorker(0);
  await using load = startWorker(1);
  const port = await start(server, folder.path);
  await send(load, port);
  const before = await server.jobs("usage").cpuUs();
  const { calls, ...sample } = await send(load, port);
  const cpuUs = ((await server.jobs("usage").cpuUs()) - before) / calls;
  return { ...sample, cpuUs, loadBusy: (sample.cpuUs * sample.rate) / 1e6 };
}

const unaryOver = (protocol: Protocol, seconds: number, start: Start) => () =>
  measure(start, (load, port) => load.jobs("load").unary(port, protocol, seconds));

export const unary: Suite = async (plan) => {
  const grpc = (start: Start) => unaryOver("grpc", plan.seconds, start);
  const samples = await interleave(plan, {
    "oncerpc, no deduplication": grpc(ours("none")),
    "oncerpc, memory": grpc(ours("memory")),
    "oncerpc, SQLite": grpc(ours("sqlite")),
    "grpc-js": grpc(peer("grpcJs")),
    "connect-node": grpc(peer("connectNode")),
    "bare node:http2": grpc(peer("bare")),
  });
  return report(samples, [
    ratioOf("oncerpc, no deduplication", "grpc-js", 1.3),
    ratioOf("oncerpc, memory", "grpc-js", 1),
    ratioOf("oncerpc, memory", "connect-node", 4),
    ratioOf("oncerpc, SQLite", "oncerpc, memory", 0.5),
    ratioOf("bare node:http2", "grpc-js"),
  ]);
};

export const web: Suite = async (plan) => {
  const protocols = ["connect", "grpc-web"] as const;
  const contestants = protocols.flatMap((protocol) => [
    [`oncerpc, memory, ${protocol}`, unaryOver(protocol, plan.seconds, ours("memory"))],
    [`connect-node, ${protocol}`, unaryOver(protocol, plan.seconds, peer("connectNode"))],
  ]);
  return report(
    await interleave(plan, Object.fromEntries(contestants)),
    protocols.map((protocol) =>
      ratioOf(`oncerpc, memory, ${protocol}`, `connect-node, ${protocol}`),
    ),
  );
};

export const streaming: Suite = async (plan) => {
  const count = 2000;
  const messages = (start: Start) => async () => {
    const sample = await measure(start, (load, port) =>
      load.jobs("load").stream(port, count, plan.seconds),
    );
    return { rate: sample.rate * count, cpuUs: sample.cpuUs / count, loadBusy: sample.loadBusy };
  };
  const samples = await interleave(plan, {
    oncerpc: messages(ours("none")),
    "grpc-js": messages(peer("grpcJs")),
    "connect-node": messages(peer("connectNode")),
  });
  return report(samples, [ratioOf("oncerpc", "grpc-js"), ratioOf("oncerpc", "connect-node")]);
};
