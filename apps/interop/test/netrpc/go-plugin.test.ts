import { execFile } from "node:child_process";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { buildGo, hasGo } from "@oncerpc/harness/go";
import { launchPlugin, serveTestPlugin } from "@oncerpc/plugin";
import { defineNetRpcService, dispense, go, muxBroker } from "@oncerpc/plugin/netrpc";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { plugins } from "./routes.js";
import {
  Adder,
  adder,
  Counter,
  Greeter,
  handshake,
  hashOf,
  pattern,
  Samples,
  Store,
  Values,
  WatchedTransfer,
} from "./services.js";
import { sample, valuesOf } from "./values.js";

const ourPlugin = [process.execPath, fileURLToPath(new URL("plugin.js", import.meta.url))];

describe.runIf(hasGo())("net/rpc against go-plugin v1.8.0", () => {
  let peer;
  let patternHash;
  beforeAll(async () => {
    peer = await buildGo(new URL("../../peers/netrpc", import.meta.url));
    patternHash = await hashOf([pattern()]);
  }, 600_000);

  const launch = (options) =>
    launchPlugin({
      command: [peer, "plugin"],
      handshake,
      versions: [1],
      protocols: ["netrpc", "grpc"],
      graceMs: 10_000,
      ...options,
    });
  const run = async (...args) =>
    JSON.parse((await promisify(execFile)(peer, args, { timeout: 55_000 })).stdout);

  describe.each(["auto", false])("our host, Go's plugin, tls: %s", (tls) => {
    const [stdout, stderr] = [new PassThrough(), new PassThrough()];
    let plugin;
    beforeAll(async () => {
      plugin = await launch({ tls, stdout, stderr });
    });
    afterAll(() => plugin?.close());

    test("a greeter, with calls answered out of order", async () => {
      await plugin.ping();
      const greeter = await dispense(plugin, "greeter", Greeter);
      const waiting = greeter.Wait(null);
      expect(await greeter.Greet(null)).toBe("Hello!");
      await greeter.Release("at last");
      expect(await waiting).toBe("at last");
    });

    test("errors", async () => {
      await expect(dispense(plugin, "absent", Greeter)).rejects.toThrow(
        "unknown plugin type: absent",
      );
      const Mistaken = defineNetRpcService({
        Fail: Greeter.methods.Fail,
        Wave: Values.methods.Echo,
        Greet: { input: go.any, output: go.int },
        Print: { input: go.bool, output: go.any },
      });
      const greeter = await dispense(plugin, "greeter", Mistaken);
      await expect(greeter.Wave(sample)).rejects.toThrow("can't find method Plugin.Wave");
      await expect(greeter.Greet(null)).rejects.toMatchObject({ reason: "TYPE_MISMATCH" });
      await expect(greeter.Print(true)).rejects.toThrow("gob: decoding into local type *string");
      await expect(greeter.Fail("out of tea")).rejects.toMatchObject({
        reason: "REMOTE_ERROR",
        message: "out of tea",
      });
    });

    test("stdout and stderr", async () => {
      await (await dispense(plugin, "greeter", Greeter)).Print("text");
      await vi.waitUntil(() => stdout.readableLength + stderr.readableLength >= 16, 20_000);
      expect([`${stdout.read()}`, `${stderr.read()}`]).toEqual(["out:text", "err:text"]);
    });

    test("a key-value store that takes a map of interface values", async () => {
      const store = await dispense(plugin, "store", Store);
      await store.Put(new Map(Object.entries({ key: "k", value: sample.Any })));
      expect(await store.Get("k")).toEqual({ Value: sample.Any, Error: null });
      expect(await store.Get("other")).toEqual({ Value: null, Error: new Error("no key other") });
    });

    test("callbacks through the MuxBroker, both ways", async () => {
      const [counter, broker] = [
        await dispense(plugin, "counter", Counter),
        await muxBroker(plugin),
      ];
      const id = broker.nextId();
      const served = broker.acceptAndServe(id, Adder, adder);
      expect(await counter.Sum({ AdderID: id, Terms: [1n, 2n, 39n] })).toBe(42n);
      await served;
      const offered = await broker.dialClient(await counter.Offer(null), Adder);
      expect(await offered.Add([3n, 4n])).toBe(7n);
    });

    test("10 MiB each way to a slow reader, and in one call", async () => {
      const [transfer, broker] = [
        await dispense(plugin, "transfer", WatchedTransfer),
        await muxBroker(plugin),
      ];
      const [up, down] = [broker.nextId(), broker.nextId()];
      const calls = Promise.all([transfer.Receive(up), transfer.Send(down)]);
      const [upload, download] = await Promise.all([broker.accept(up), broker.accept(down)]);
      expect(await text(upload.end(pattern()))).toBe(patternHash);

      // Go has been free to write for all that time, and a call holds up each read.
      const received = await hashOf(download, async (bytesRead) => {
        expect(Number(await transfer.Written(null)) - bytesRead).toBeLessThanOrEqual(520 * 1024);
      });
      expect(received).toBe(patternHash);
      await calls;
      expect(await hashOf([await transfer.Echo(pattern())])).toBe(patternHash);
    });

    test("a value of every kind means the same on both sides", async () => {
      const samples = await dispense(plugin, "values", Samples);
      expect(await samples.Sample(null)).toEqual(sample);
      await samples.Compare(sample);
      await expect(samples.Compare({ ...sample, Uint: 2n ** 53n })).rejects.toThrow("want");
    });

    test("1,000 generated values survive encoding/gob", async () => {
      const generated = fc.sample(valuesOf(2), { seed: tls ? 1 : 2, numRuns: 1000 });
      // On a new stream, Go defines its types anew, and often in the middle of a value.
      while (generated.length > 0) {
        const values = await dispense(plugin, "values", Values);
        const batch = generated.splice(0, 20);
        expect(await Promise.all(batch.map((value) => values.Echo(value)))).toEqual(batch);
        await values.close();
      }
    });

    test("Quit ends the plugin with status 0", async () => {
      const quitting = await launch({ tls });
      await quitting.close();
      expect(await quitting.exited).toEqual({ code: 0, signal: null });
    });
  });

  test.each(["auto", "none"])(
    "Go's host, our plugin, tls: %s",
    { timeout: 60_000 },
    async (tls) => {
      expect(await run("host", "1", tls, ...ourPlugin)).toEqual({
        protocol: "netrpc",
        absent: "unknown plugin type: absent",
        greeter: {
          greeting: "Hello!",
          released: "at last",
          failure: "out of tea",
          unknown: "rpc: can't find method Plugin.Wave",
          wrongType: expect.stringContaining("got int where string is declared"),
          stdout: "out:text",
          stderr: "err:text",
        },
        store: {
          found:
            'map[string]interface {}{"at":main.Point{X:1, Y:2}, "count":3, "tags":[]interface {}{"a", interface {}(nil)}}',
          missing: { Message: "no key other" },
        },
        counter: { calledBack: 42, offered: 7 },
        transfer: { sent: patternHash, received: patternHash, echoed: true },
        values: { survived: 1000, firstLoss: "" },
        exitCode: 0,
      });
    },
  );

  test("the same plugins speak gRPC at their other version", async () => {
    expect(await run("host", "2", "auto", ...ourPlugin)).toEqual({ protocol: "grpc", exitCode: 0 });
    const plugin = await launch({ versions: [1, 2] });
    onTestFinished(() => plugin.close());
    await plugin.ping();
    expect([plugin.version, plugin.protocol]).toEqual([2, "grpc"]);
  });

  test("Go's yamux gets its ping echoed and its go-away obeyed", async () => {
    const served = await serveTestPlugin({ versions: { 1: plugins } });
    onTestFinished(() => served.close());
    expect(await run("yamux", served.reattach.address)).toEqual({
      pinged: true,
      dialError: expect.stringContaining("going away"),
      stillUp: true,
    });
  });
});
