import { buildGo, hasGo } from "@oncerpc/harness/go";
import { reattachPlugin } from "@oncerpc/plugin";
import { dispense } from "@oncerpc/plugin/netrpc";
import { EchoService } from "@oncerpc/proto/echo";
import { beforeAll, describe, expect, test } from "vitest";
import {
  answers,
  ask,
  coldBuildMs,
  dialMany,
  eventually,
  failureOf,
  isAlive,
  launch,
  levels,
  modes,
  NetRpcEcho,
  peer,
  recordingLogger,
  serveMany,
  sink,
} from "./support.ts";

describe.runIf(hasGo())("go-plugin v1.8.0 as the plugin", () => {
  let command = [];
  beforeAll(async () => {
    command = [await buildGo(peer("go-plugin"))];
  }, coldBuildMs);

  describe.each(modes)("with %j", ({ mtls, multiplex }) => {
    const launchGo = (options) => launch({ command, tls: mtls && "auto", multiplex, ...options });

    test("calls, streams and 10 MiB each way; then exit 0 within the default grace", async () => {
      const plugin = await launchGo({ graceMs: undefined });
      await plugin.ping();
      const echo = plugin.client(EchoService);
      const messages = async function* () {
        yield* [{ message: "a" }, { message: "b" }];
      };
      const replies = [await ask(plugin, "hello"), (await echo.clientStreamEcho(messages())).reply];
      for await (const { reply } of echo.serverStreamEcho({ message: "s" })) replies.push(reply);
      for await (const { reply } of echo.bidirectionalEcho(messages())) replies.push(reply);
      expect(replies).toEqual(["hello", "a+b", "s1", "s2", "s3", "A", "B"]);
      const large = "x".repeat(10 * 2 ** 20);
      expect((await ask(plugin, large)) === large).toBe(true);
      await plugin.close();
      expect(await plugin.exited).toEqual({ code: 0, signal: null });
    });

    test("brokered dials requested at once, in both directions", async () => {
      const count = multiplex ? 50 : 5;
      const plugin = await launchGo();
      const ours = await serveMany(plugin.broker, "node", count);
      const theirs = await ask(plugin, `serve ${count}`);
      const replies = [ask(plugin, `dial ${ours}`), dialMany(plugin.broker, theirs)];
      expect(await Promise.all(replies)).toEqual([answers("node", count), answers("go", count)]);
    });

    test("stdio and log levels", async () => {
      const [stdout, stderr, logger] = [sink(), sink(), recordingLogger()];
      const plugin = await launchGo({ stdout, stderr, logger });
      await ask(plugin, "print é");
      await ask(plugin, "log");
      await eventually(() =>
        expect([stdout.text(), stderr.text()]).toEqual(["out é\n", "err é\n"]),
      );
      await plugin.close();
      const logged = logger.records.filter(({ message }) => message === "logged");
      expect(logged).toMatchObject(levels.map((level) => ({ level, fields: { as: level } })));
    });
  });

  test("negotiation, across protocols too", async () => {
    const protocols = ["grpc", "netrpc"];
    expect(await ask(await launch({ command, protocols, versions: [1, 2, 9] }), "version")).toBe(
      "2",
    );
    const old = await launch({ command, protocols, versions: [1] });
    expect(await (await dispense(old, "echo", NetRpcEcho)).Echo("hello")).toBe("hello");
    expect((await failureOf(launch({ command, versions: [1] }))).reason).toBe("PROTOCOL_MISMATCH");
    expect((await failureOf(launch({ command, versions: [9] }))).reason).toBe("VERSION_MISMATCH");
  });

  test("reattach", async () => {
    const data = await (await launch({ command, tls: false })).detach();
    const plugin = await reattachPlugin(data);
    expect(await ask(plugin, "hello")).toBe("hello");
    await plugin.close();
    expect(isAlive(data.pid)).toBe(false);
  });

  test("a panic is logged as an error, and the plugin is restarted", async () => {
    const logger = recordingLogger();
    const plugin = await launch({ command, logger, restart: { backoff: { initialMs: 1 } } });
    await failureOf(plugin.client(EchoService, { retry: false }).echo({ message: "panic boom" }));
    expect(await ask(plugin, "hello")).toBe("hello");
    const panic = logger.records.find(({ message }) => message === "panic: boom");
    expect(panic.level).toBe("error");
  });
});
