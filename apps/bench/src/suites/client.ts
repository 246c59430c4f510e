import { latency, ratioOf, report } from "../report.js";
import { alone, interleave, type Suite } from "../rounds.js";
import { startWorker } from "../workers.js";

export const client: Suite = async (plan) => {
  await using server = startWorker(1);
  const port = await server.jobs("servers").bare();
  const measure = (name: "oncerpc" | "connectNode" | "grpcJs") =>
    alone((worker) => worker.jobs("clients")[name](port));
  const samples = await interleave(plan, {
    oncerpc: measure("oncerpc"),
    "connect-node": measure("connectNode"),
    "grpc-js": measure("grpcJs"),
  });
  return report(samples, [ratioOf("oncerpc", "connect-node", 1.8), ratioOf("oncerpc", "grpc-js")]);
};

export const retry: Suite = async (plan) => {
  const measure = (name: "oncerpc" | "cockatiel" | "none") =>
    alone((worker) => worker.jobs("retries").successes(name));
  const samples = await interleave(plan, {
    oncerpc: measure("oncerpc"),
    cockatiel: measure("cockatiel"),
    "no policy": measure("none"),
  });
  return report(
    samples,
    [
      {
        work: "oncerpc's overhead ÷ cockatiel's",
        ratio(rateOf) {
          const overhead = (name: string) => 1 / rateOf(name) - 1 / rateOf("no policy");
          return overhead("oncerpc") / overhead("cockatiel");
        },
        atMost: 1,
      },
    ],
    latency,
  );
};
