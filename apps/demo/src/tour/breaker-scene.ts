import { check } from "../command-line/report.js";
import { answer, fresh } from "./observe.js";
import type { Scene } from "./stage.js";

export const breaker: Scene = {
  title: "A circuit breaker opens while the server is away, and closes when it is back",
  async play(stage) {
    // The scene moves the breaker's clock by hand, to skip its minute of staying open.
    let now = 0;
    const openMs = 60_000;
    const clock = { now: () => now, schedule: () => () => {} };
    const states: string[] = [];
    let attempts = 0;
    const client = stage.client({
      protocol: "connect",
      retry: { maxAttempts: 1, breaker: { failures: 3, openMs, clock } },
      onEvent(event) {
        if (event.type === "breaker") states.push(event.state);
        if (event.type === "attempt") attempts++;
      },
    });
    const increment = (waitForReady = false) =>
      answer(client.incrementCounter({}, { waitForReady }));

    const { target } = stage.proxy;
    stage.proxy.target = undefined;
    const failures = new Set([await increment(), await increment(), await increment()]);
    stage.proxy.target = target;
    const refusal = await increment();
    const attemptsSent = attempts;
    now += openMs;
    return [
      check("three calls with the server away", "UNAVAILABLE", [...failures].join(", ")),
      check("the fourth call", "BREAKER_OPEN", refusal),
      check("attempts sent by the four", 3, attemptsSent),
      check("the probe, once the wait is over", fresh(1), await increment(true)),
      check("the breaker's states", "open, half-open, closed", states.join(", ")),
      check("counter", 1, await stage.count()),
    ];
  },
};
