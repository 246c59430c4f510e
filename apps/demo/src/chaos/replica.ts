// One replica of a chaos run: what `serve` runs, on a scratch counter and with a short lease.
import type { StoreLocation } from "../counter/location.js";
import { createLogger } from "../serve/logger.js";
import { startServing } from "../serve/start.js";
import { leaseMs } from "./plan.js";

export interface ReplicaSettings {
  store: StoreLocation;
  scratch: string;
  deduplicate: boolean;
}

// Not in the arguments, where other users could read the store's password.
const { store, scratch, deduplicate }: ReplicaSettings = JSON.parse(process.env.REPLICA ?? "");

await startServing({
  store,
  counter: { engine: { leaseMs }, scratch },
  server: { listen: "127.0.0.1:0" },
  logger: createLogger("error"),
  // Keeps calls inside their handlers, which is where a fault does most harm.
  delayMs: 20,
  deduplicate,
});
