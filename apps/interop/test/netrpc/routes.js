// What peers/netrpc/services.go serves, for the Go host to use.
import { finished } from "node:stream/promises";
import { setTimeout } from "node:timers/promises";
import { netRpcPlugins } from "@oncerpc/plugin/netrpc";
import {
  Adder,
  adder,
  Counter,
  Greeter,
  hashOf,
  pattern,
  Store,
  Transfer,
  Values,
} from "./services.js";

function greeter() {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  return {
    Greet: () => "Hello!",
    Fail: (message) => Promise.reject(new Error(message)),
    Print(text) {
      process.stdout.write(`out:${text}`);
      process.stderr.write(`err:${text}`);
      return {};
    },
    Wait: () => released,
    Release(text) {
      release(text);
      return {};
    },
  };
}

function store() {
  const entries = new Map();
  return {
    Put(args) {
      entries.set(args.get("key"), args.get("value"));
      return null;
    },
    Get: (key) => ({
      Value: entries.get(key) ?? null,
      Error: entries.has(key) ? null : new Error(`no key ${key}`),
    }),
  };
}

const counter = {
  async Sum({ AdderID, Terms }, { broker }) {
    const client = await broker.dialClient(AdderID, Adder);
    let sum = 0n;
    for (const term of Terms) sum = await client.Add([sum, term]);
    await client.close();
    return sum;
  },
  Offer(_, { broker }) {
    const id = broker.nextId();
    broker.acceptAndServe(id, Adder, adder);
    return id;
  },
};

const transfer = {
  async Receive(id, { broker }) {
    const stream = await broker.dial(id);
    stream.end(await hashOf(stream.iterator({ destroyOnReturn: false }), () => setTimeout(2)));
    return {};
  },
  async Send(id, { broker }) {
    await finished((await broker.dial(id)).end(pattern()), { readable: false });
    return {};
  },
  Echo: (bytes) => bytes,
};

export const plugins = netRpcPlugins((router) =>
  router
    .plugin("greeter", Greeter, greeter)
    .plugin("store", Store, store)
    .plugin("counter", Counter, counter)
    .plugin("transfer", Transfer, transfer)
    .plugin("values", Values, { Echo: (value) => value }),
);
