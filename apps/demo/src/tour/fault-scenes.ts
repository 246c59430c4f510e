import { check } from "../command-line/report.js";
import { answer, duplicate, fresh, watchAttempts } from "./observe.js";
import type { Scene } from "./stage.js";

export const slowServer: Scene = {
  title: "A slow server: the first attempt times out, and the retry succeeds",
  async play(stage) {
    await stage.restart("--delay-ms", "900");
    const client = stage.client();
    await client.getCounter({});
    const attempts = watchAttempts();
    const retry = { attemptTimeoutMs: 500, maxAttempts: 50 };
    const reply = await answer(client.incrementCounter({}, { retry, onEvent: attempts.onEvent }));
    const counter = await stage.count();
    await stage.restart();
    return [
      check("first attempt", "DEADLINE_EXCEEDED", attempts.first),
      check("reply", duplicate(1), reply),
      check("counter", 1, counter),
    ];
  },
};

export const lostReply: Scene = {
  title: "The reply is lost after the commit",
  async play(stage) {
    let committed = 0;
    stage.loseNextReply(async () => {
      committed = await stage.count();
    });
    const attempts = watchAttempts();
    const reply = await answer(stage.client().incrementCounter({}, { onEvent: attempts.onEvent }));
    return [
      check("first attempt", "UNAVAILABLE", attempts.first),
      check("counter before the retry", 1, committed),
      check("reply", duplicate(1), reply),
      check("counter", 1, await stage.count()),
    ];
  },
};

export const killedServer: Scene = {
  title: "SIGKILL and a restart between attempts",
  async play(stage) {
    let restarted = false;
    stage.loseNextReply(async () => {
      await stage.restart();
      restarted = true;
    });
    const attempts = watchAttempts();
    const reply = await answer(stage.client().incrementCounter({}, { onEvent: attempts.onEvent }));
    return [
      check("first attempt", "UNAVAILABLE", attempts.first),
      check("the retry met a new process", true, restarted),
      check("reply", duplicate(1), reply),
      check("counter", 1, await stage.count()),
    ];
  },
};

export const newIdEachAttempt: Scene = {
  title: "For contrast: a client that makes a new id for each attempt counts twice",
  async play(stage) {
    const client = stage.client({ retry: false });
    const attempt = () => answer(client.incrementCounter({ requestId: crypto.randomUUID() }));
    stage.loseNextReply();
    return [
      check("first attempt, whose reply is lost", "UNAVAILABLE", await attempt()),
      check("second attempt", fresh(2), await attempt()),
      check("counter", 2, await stage.count()),
    ];
  },
};
