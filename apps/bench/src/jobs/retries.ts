import { createBreaker, createBudget, createRetry } from "@oncerpc/retry";
import {
  ConsecutiveBreaker,
  circuitBreaker,
  ExponentialBackoff,
  handleAll,
  retry,
  wrap,
} from "cockatiel";
import { check } from "../sample.js";
import { setCall } from "./meter.js";

type Policy = (call: () => Promise<number>) => Promise<number>;

const policies = {
  none: (): Policy => (call) => call(),
  oncerpc(): Policy {
    const policy = createRetry({ budget: createBudget(), breaker: createBreaker() });
    return (call) => policy.run(call);
  },
  cockatiel(): Policy {
    const policy = wrap(
      retry(handleAll, { maxAttempts: 3, backoff: new ExponentialBackoff() }),
      circuitBreaker(handleAll, { halfOpenAfter: 10_000, breaker: new ConsecutiveBreaker(5) }),
    );
    return (call) => policy.execute(call);
  },
};

export function successes(name: keyof typeof policies) {
  const policy = policies[name]();
  setCall(async (n) => check((await policy(async () => n)) === n, "a result"));
}
