import { IdempotencyError } from "../errors.js";
import { ActiveRun } from "./active-run.js";
import type { Backlog } from "./backlog.js";
import type { Context } from "./context.js";
import { answer, type Caller, type Ending, Flight } from "./flight.js";
import { runLeased } from "./leased.js";
import { runTransactional } from "./transactional.js";

/** All flights of one engine, and the one heartbeat that renews their leases. */
export class Flights {
  readonly #context: Context;
  readonly #backlog: Backlog;
  #flights = new Map<string, Flight>();
  #removals = 0;
  readonly #beatMs: number;
  #heartbeat: NodeJS.Timeout | undefined;
  #onIdle: (() => void)[] = [];

  constructor(context: Context, backlog: Backlog) {
    this.#context = context;
    this.#backlog = backlog;
    const { leaseMs, maxRunMs } = context.settings;
    this.#beatMs = Math.ceil(Math.min(leaseMs, maxRunMs) / 4);
  }

  dispatch(id: string, caller: Caller): void {
    const existing = this.#flights.get(id);
    if (existing) {
      existing.join(caller);
      return;
    }
    const flight = new Flight(this.#context, id, caller);
    this.#flights.set(id, flight);
    this.#heartbeat ??= setInterval(() => this.#beat(), this.#beatMs).unref();
    const run = caller.request.guarantee === "exactly-once" ? runTransactional : runLeased;
    run(this.#context, this.#backlog, flight).then(
      (ending) => this.#land(flight, ending),
      (error) => this.#land(flight, { own: { error } }),
    );
  }

  idle(): Promise<void> {
    if (this.#flights.size === 0) return Promise.resolve();
    return new Promise((resolve) => this.#onIdle.push(resolve));
  }

  stop(): void {
    clearInterval(this.#heartbeat);
    for (const flight of [...this.#flights.values()]) {
      if (flight.run) ActiveRun.abort(flight.run, "The engine was closed");
      // Only a caller whose own handler or store operation is under way has anything to wait for.
      const waiting = [...(flight.others ?? [])];
      if (flight.leader.waitTimer && !flight.leader.answered) waiting.push(flight.leader);
      for (const caller of waiting) answer(caller, { error: new IdempotencyError("IN_PROGRESS") });
      this.#remove(flight, []);
    }
  }

  #land(flight: Flight, ending: Ending): void {
    this.#remove(flight, flight.end(ending));
  }

  #remove(flight: Flight, startingOver: Caller[]): void {
    if (this.#flights.get(flight.id) === flight) this.#flights.delete(flight.id);
    // V8 rebuilds a long-lived Map in the old generation, where each discarded table keeps its
    // short-lived entries alive until a full collection. A copy starts young again.
    if (++this.#removals > 512 + 8 * this.#flights.size) {
      this.#flights = new Map(this.#flights);
      this.#removals = 0;
    }
    for (const caller of startingOver) if (!caller.answered) this.dispatch(flight.id, caller);
    if (this.#flights.size === 0 && this.#onIdle.length > 0) {
      for (const resolve of this.#onIdle.splice(0)) resolve();
    }
  }

  /** The run no longer speaks for its key: duplicates go back to asking the store. */
  #disown(flight: Flight, why: string): void {
    const others = [...(flight.others ?? [])];
    flight.others = undefined;
    this.#remove(flight, others);
    if (flight.run) ActiveRun.abort(flight.run, why);
  }

  #beat(): void {
    if (this.#flights.size === 0) {
      clearInterval(this.#heartbeat);
      this.#heartbeat = undefined;
    }
    for (const flight of [...this.#flights.values()]) {
      // A run may have begun just before its first beat, so that one does not count.
      if (!flight.run || flight.beats++ === 0) continue;
      if ((flight.beats - 1) * this.#beatMs >= this.#context.settings.maxRunMs) {
        this.#disown(flight, "The run took longer than maxRunMs");
      } else if (!flight.renewing) {
        void this.#renew(flight);
      }
    }
  }

  async #renew(flight: Flight): Promise<void> {
    const { lease, leader } = flight;
    if (!lease) return;
    const context = this.#context;
    flight.renewing = true;
    try {
      const held = await context.guard(leader.request, () => context.settings.store.renew(lease));
      if (!held && flight.lease) {
        flight.lostLease = true;
        context.emit("leaseLost", leader.request);
        this.#disown(flight, "The run lost its lease");
      }
    } catch {
      // Reported as an event. The next beat tries again.
    }
    flight.renewing = false;
  }
}
