import type { CallError } from "@oncerpc/client";
import { outcomeOf } from "../calls/failure.js";
import { attemptsOf, type Call, type Effect, type Entry } from "../calls/record.js";

/** Explains a finished entry. It is worked out from what happened, not from the button pressed. */
export function storyOf({ calls, effect }: Entry): string {
  const error = calls.map(({ result }) => result).find((result) => typeof result === "object");
  if (error) return storyOfError(error, effect?.newKeys === false);

  const story = storyOfSuccess(calls, effect);
  const refusal = calls.flatMap(attemptsOf).find((attempt) => attempt.refusal)?.refusal;
  return refusal ? `${story} At first the server said: ${refusal}` : story;
}

function storyOfSuccess(calls: readonly Call[], effect: Effect | undefined): string {
  const attempts = calls.flatMap(attemptsOf);
  const lost = attempts.some((attempt) => attempt.lost);
  const replayed = attempts.some(({ outcome }) => outcome === "replayed");

  if (!effect) {
    return lost ? "The reply was lost. With no side effects, it was safe to run again." : "";
  }
  if (effect.extra > 0) {
    return effect.newKeys
      ? "Under a new key, a repeat looks like a new request, so the server ran it again."
      : "The server ran a key that it had run before.";
  }
  if (effect.newKeys) return "New keys do no harm until a call is repeated. Lose the reply too.";
  if (calls.length > 1) {
    return new Set(attempts.map(({ key }) => key)).size === 1
      ? "They raced with one key. The server ran it once and gave every client that answer."
      : "Different keys are different requests. Each of them ran once.";
  }
  if (lost && replayed) {
    return "The reply was lost, so the client retried with the same key and got the recorded answer.";
  }
  if (replayed) return "The server knew the key, so it sent the recorded answer and ran nothing.";
  return attempts.length > 1
    ? "The client kept trying until it got through."
    : "The key was new, so the server ran the call and recorded the answer.";
}

function storyOfError(error: CallError, keepsKey: boolean): string {
  if (error.reason === "KEY_REUSED") {
    return "That key belongs to a request for +1. The server will not run another under it.";
  }
  if (error.reason === "KEY_EXPIRED") {
    return "The server may have forgotten this key, so it refused instead of risking a second run.";
  }
  if (outcomeOf(error) !== "unanswered") return `The server said: ${error.rawMessage}`;
  const advice = keepsKey ? " It may have run; sending it again will tell." : "";
  return `The client gave up after ${error.attempts} attempts.${advice}`;
}
