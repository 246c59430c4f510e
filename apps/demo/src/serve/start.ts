import { createServer, type ServerOptions } from "@oncerpc/server";
import type { Logger } from "pino";
import type { CounterOptions } from "../counter/counter.js";
import type { StoreLocation } from "../counter/location.js";
import { openCounter } from "../counter/open.js";
import { demoRoutes } from "../services/routes.js";
import { logEngineEvents } from "./logger.js";

export interface StartOptions {
  store: StoreLocation;
  counter: Omit<CounterOptions, "warn">;
  server: Pick<ServerOptions, "listen" | "cors" | "rateLimit" | "fallback">;
  logger: Logger;
  delayMs: number;
  deduplicate: boolean;
}

const graceMs = 10_000;
/** Beyond the grace period, so that a store that hangs cannot keep the process alive. */
const closeLimitMs = 5000;

/** Serves until SIGINT or SIGTERM, then lets running calls finish and exits. */
export async function startServing(options: StartOptions): Promise<void> {
  const { store, logger, delayMs, deduplicate } = options;
  const counter = await openCounter(store, {
    ...options.counter,
    engine: { ...options.counter.engine, onEvent: logEngineEvents(logger) },
    warn: (message) => logger.warn(message),
  });
  const closing = new AbortController();
  const server = createServer({
    ...options.server,
    routes: demoRoutes(counter, { delayMs, deduplicate, logger, closing: closing.signal }),
    idempotency: counter.idempotency,
    logger,
    graceMs,
  });
  const { address } = await server.listen().catch(async (error: unknown) => {
    await counter.close();
    throw error;
  });

  async function shutDown(signal: NodeJS.Signals): Promise<void> {
    // A package manager passes on the Ctrl-C that the terminal has already sent.
    if (closing.signal.aborted) return;
    closing.abort();
    logger.info({ signal }, "shutting down");
    setTimeout(() => process.exit(1), graceMs + closeLimitMs);
    try {
      await server.close();
      await counter.close();
      process.exit(0);
    } catch (err) {
      logger.error({ err }, "could not shut down cleanly");
      process.exit(1);
    }
  }
  process.on("SIGINT", shutDown).on("SIGTERM", shutDown);

  console.log(`listening on ${address}`);
  logger.info({ address, store: store.label, guarantee: counter.guarantee }, "serving");
}
