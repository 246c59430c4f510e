import { reattachPlugin, serveTestPlugin } from "@oncerpc/plugin";
import {
  defineNetRpcService,
  dispense,
  go,
  muxBroker,
  netRpcPlugins,
} from "@oncerpc/plugin/netrpc";
import fc from "fast-check";
import { onTestFinished, vi } from "vitest";
import { recordingLogger } from "../support.js";

/** A net/rpc plugin inside this process, for the length of the test. */
export async function serve(routes = (_) => {}, options = {}) {
  const logger = recordingLogger();
  const served = await serveTestPlugin({
    versions: { 1: netRpcPlugins(routes) },
    logger,
    ...options,
  });
  onTestFinished(() => served.close());
  const errors = () => logger.records.filter((r) => r.level === "error").map((r) => r.message);
  return { served, errors };
}

export async function attach(data, options = {}) {
  const plugin = await reattachPlugin(data, options);
  onTestFinished(() => plugin.close());
  return plugin;
}

export const oneMethod = (input, output = input, limits = {}) =>
  defineNetRpcService({ Call: { input, output } }, limits);

/** The two brokers of one connection. Through them, either end of a stream can be raw bytes. */
export async function connection() {
  const service = oneMethod(go.any);
  let theirs;
  const Call = (_, { broker }) => {
    theirs = broker;
    return null;
  };
  const { served, errors } = await serve((router) => router.plugin("p", service, { Call }));
  const plugin = await attach(served.reattach);
  await (await dispense(plugin, "p", service)).Call(null);
  const ours = await muxBroker(plugin);
  const link = async (accept, dial) => {
    const id = theirs.nextId();
    const accepted = accept(id);
    return [await dial(id), accepted];
  };
  return {
    plugin,
    errors,
    ours,
    theirs,
    /** A client of one declaration, served by another. */
    async client(service, Call, served = service) {
      const accept = (id) => theirs.acceptAndServe(id, served, { Call });
      return (await link(accept, (id) => ours.dialClient(id, service)))[0];
    },
    /** A client, and the raw stream from which it expects replies. */
    async rawServer(service) {
      const [client, stream] = await link(theirs.accept, (id) => ours.dialClient(id, service));
      return { client, stream: await stream };
    },
    /** A raw stream to a server, and the end of that server. */
    async rawClient(service, Call = (value) => value) {
      const accept = (id) => theirs.acceptAndServe(id, service, { Call });
      const [stream, done] = await link(accept, ours.dial);
      return { stream, done };
    },
  };
}

/** Timers stand still until the test moves them. Sockets go on as usual. */
export function fakeTimers() {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
}

/** Copies of `original` with a few bytes replaced, removed or put in, and maybe cut short. */
export function mutationsOf(original) {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xf8, 0xfe, 0xff));
  const place = fc.noBias(fc.nat(original.length));
  const edit = fc.tuple(place, fc.nat(2), fc.array(byte, { maxLength: 9 }));
  const replacement = fc.tuple(place, fc.constant(1), fc.tuple(byte));
  const edits = fc.array(fc.oneof(edit, replacement), { minLength: 1, maxLength: 3 });
  return fc.tuple(edits, fc.boolean(), place).map(([edits, cut, length]) => {
    const bytes = [...original];
    for (const [at, removed, added] of edits) bytes.splice(at, removed, ...added);
    return Buffer.from(cut && length % 2 ? bytes.slice(0, length) : bytes);
  });
}
