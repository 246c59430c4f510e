import type { Interceptor } from "@connectrpc/connect";
import { CallError, type CallEvent, type Client, createClient } from "@oncerpc/client";
import { Calculator } from "@oncerpc/proto/calculator";
import { outcomeOf } from "./failure.js";
import { lossyFetch } from "./lossy-fetch.js";
import { attemptsOf, type Call, type Entry, type Success } from "./record.js";

export interface Job {
  invoke(client: Client<typeof Calculator>): Promise<number>;
  /** Sees each attempt's request, and may change it. */
  interceptor?: Interceptor;
  /** Sees each successful reply, lost ones too, and says what the server did. */
  inspect?(message: Uint8Array): Success;
}

export interface Sender {
  /** The calls that have not ended. */
  readonly inFlight: number;
  /** Makes one of an entry's calls, with a client of its own, and records each step in it. */
  send(entry: Entry, call: Call, job: Job): Promise<number | CallError>;
}

export interface SenderOptions {
  /** Asked once for each reply that arrives. */
  shouldLoseReply(): boolean;
  onChange(entry: Entry, call: Call): void;
}

// The waits are longer than the defaults, so that the eye can follow them.
const retry = {
  maxAttempts: 5,
  attemptTimeoutMs: 10_000,
  backoff: { initialMs: 600, multiplier: 1.5 },
};

export function createSender({ shouldLoseReply, onChange }: SenderOptions): Sender {
  let inFlight = 0;

  async function send(entry: Entry, call: Call, job: Job): Promise<number | CallError> {
    const client = createClient(Calculator, {
      address: location.origin,
      protocol: "grpc-web",
      retry,
      interceptors: job.interceptor && [job.interceptor],
      fetch: lossyFetch((message) => {
        const attempt = attemptsOf(call).at(-1);
        if (!attempt) return true;
        attempt.outcome = message ? (job.inspect?.(message) ?? "ran") : "refused";
        attempt.lost = shouldLoseReply();
        return !attempt.lost;
      }),
      onEvent(event) {
        if (event.type === "breaker") return;
        recordStep(call, event);
        onChange(entry, call);
      },
    });
    inFlight++;
    try {
      call.result = await job.invoke(client);
    } catch (error) {
      call.result = error instanceof CallError ? error : new CallError(String(error));
    }
    inFlight--;
    onChange(entry, call);
    await client.close();
    return call.result;
  }

  return {
    send,
    get inFlight() {
      return inFlight;
    },
  };
}

function recordStep({ steps }: Call, event: CallEvent): void {
  const last = steps.at(-1);
  if (event.type === "attempt") {
    const { attempt: number, elapsedMs: startedMs } = event;
    steps.push({ type: "attempt", number, startedMs, outcome: "pending", lost: false });
  } else if (event.type === "wait") {
    steps.push({ type: "wait", waitMs: event.waitMs });
  } else if (last?.type === "attempt" && last.durationMs === undefined) {
    last.durationMs = event.elapsedMs - last.startedMs;
    if (event.type === "success" || last.lost) return;
    last.outcome = outcomeOf(event.error);
    if (last.outcome === "refused") last.refusal = event.error.rawMessage;
  }
}
