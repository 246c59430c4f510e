import { check } from "../command-line/report.js";
import { answer, duplicate, fresh } from "./observe.js";
import type { Scene } from "./stage.js";

export const oneIncrement: Scene = {
  title: "One increment counts once",
  async play(stage) {
    const reply = await answer(stage.client().incrementCounter({ increment: 1 }));
    return [check("reply", fresh(1), reply), check("counter", 1, await stage.count())];
  },
};

export const sameIdTwice: Scene = {
  title: "The same request id twice: the second gets the first value",
  async play(stage) {
    const client = stage.client();
    const request = { requestId: "twice", increment: 1 };
    return [
      check("first reply", fresh(1), await answer(client.incrementCounter(request))),
      check("second reply", duplicate(1), await answer(client.incrementCounter(request))),
      check("counter", 1, await stage.count()),
    ];
  },
};

export const twoClients: Scene = {
  title: "Two clients with different ids count twice",
  async play(stage) {
    const replies = await Promise.all(
      ["one", "other"].map((requestId) => answer(stage.client().incrementCounter({ requestId }))),
    );
    return [
      check("replies", "1 and 2", replies.sort().join(" and ")),
      check("counter", 2, await stage.count()),
    ];
  },
};

export const hundredDuplicates: Scene = {
  title: "100 simultaneous duplicates count once, and all get the answer",
  async play(stage) {
    const client = stage.client();
    const replies = await Promise.all(
      Array.from({ length: 100 }, () => answer(client.incrementCounter({ requestId: "crowd" }))),
    );
    const count = (wanted: string) => replies.filter((reply) => reply === wanted).length;
    return [
      check(`replies of ${fresh(1)}`, 1, count(fresh(1))),
      check(`replies of ${duplicate(1)}`, 99, count(duplicate(1))),
      check("counter", 1, await stage.count()),
    ];
  },
};

export const acrossProtocols: Scene = {
  title: "First over gRPC, then the duplicate over gRPC-web",
  async play(stage) {
    const [grpc, web] = [stage.client(), stage.client({ protocol: "grpc-web" })];
    const request = { requestId: "two-protocols", increment: 1 };
    return [
      check("reply over gRPC", fresh(1), await answer(grpc.incrementCounter(request))),
      check("reply over gRPC-web", duplicate(1), await answer(web.incrementCounter(request))),
      check("counter", 1, await stage.count()),
    ];
  },
};

export const anotherAmount: Scene = {
  title: "The same id with another amount is refused",
  async play(stage) {
    const client = stage.client();
    const add = (increment: number) =>
      answer(client.incrementCounter({ requestId: "sum", increment }));
    return [
      check("reply to adding 10", fresh(10), await add(10)),
      check("reply to adding 11", "KEY_REUSED", await add(11)),
      check("counter", 10, await stage.count()),
    ];
  },
};
