import { createPluginLogger, type ServeOptions, servePlugin } from "@oncerpc/plugin";
import type { Flags } from "../command-line/commands.js";
import { handshake, version } from "./handshake.js";

type Served = Omit<ServeOptions, "handshake">;

export function plugin(flags: Flags<"plugin">): Promise<void> {
  // hclog has nothing above "error".
  const level = flags.logLevel === "fatal" ? "error" : flags.logLevel;
  const logger = createPluginLogger({ level });

  async function overGrpc(): Promise<Served> {
    const [{ openCounter }, { demoRoutes }] = await Promise.all([
      import("../counter/open.js"),
      import("../services/routes.js"),
    ]);
    const counter = await openCounter(flags.store, { engine: {}, warn: logger.warn });
    return {
      versions: { [version]: demoRoutes(counter, { delayMs: flags.delayMs, logger }) },
      idempotency: counter.idempotency,
      onClose: counter.close,
    };
  }

  async function overNetRpc(): Promise<Served> {
    return { versions: { [version]: (await import("./netrpc.js")).echoPlugins } };
  }

  const setUp = flags.protocol === "grpc" ? overGrpc : overNetRpc;
  return servePlugin(async () => ({ handshake, logger, ...(await setUp()) }));
}
