import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { UsageError } from "../command-line/errors.js";
import type { Counter, Scratch } from "../counter/counter.js";
import type { StoreLocation } from "../counter/location.js";
import { openCounter } from "../counter/open.js";
import { type FaultProxy, startProxy } from "../faults/proxy.js";
import type { Scope } from "../faults/scope.js";

/** A counter that only this run knows, in the store that the user named. */
export interface ChaosStore {
  /** The way in for replicas. */
  location: StoreLocation;
  scratch: string;
  /** Carries the replicas' connections, so that cutting them touches nobody else's. */
  proxy: FaultProxy | undefined;
  /** The auditor's own way in, which no fault reaches. */
  counter: Counter & { scratch: Scratch };
}

export async function openChaosStore(scope: Scope, given?: StoreLocation): Promise<ChaosStore> {
  if (given?.kind === "memory") {
    throw new UsageError(
      "replicas cannot share --store memory: use sqlite:PATH, redis://… or postgres://…",
    );
  }
  const scratch = `oncerpc_chaos_${randomBytes(6).toString("hex")}`;
  const open = (location: StoreLocation) =>
    scope.use(
      () =>
        openCounter(location, { engine: {}, scratch, warn: () => {} }) as Promise<
          ChaosStore["counter"]
        >,
      (counter) => counter.scratch.erase().finally(counter.close),
    );

  if (given === undefined || given.kind === "sqlite") {
    // On the same disk as the named file, which is not opened.
    const parent = given ? dirname(given.path) : tmpdir();
    if (!existsSync(parent)) throw new Error(`there is no folder ${parent}`);
    const path = join(scope.folder(parent), "chaos.db");
    const location = { kind: "sqlite", label: `sqlite:${path}`, path } as const;
    return { location, scratch, proxy: undefined, counter: await open(location) };
  }

  const url = new URL(given.url);
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  if (!isLoopback || url.searchParams.has("host") || url.searchParams.has("port")) {
    throw new UsageError(
      `chaos puts its store under load, so ${given.label} must be HOST:PORT on loopback`,
    );
  }
  const counter = await open(given);
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (given.kind === "redis" ? 6379 : process.env.PGPORT || 5432));
  const proxy = await scope.use(
    () => startProxy({ host, port }),
    (proxy) => proxy.close(),
  );
  url.host = `127.0.0.1:${proxy.port}`;
  return { location: { ...given, url: url.href }, scratch, proxy, counter };
}
