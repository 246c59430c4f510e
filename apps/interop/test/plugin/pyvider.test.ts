import { fileURLToPath } from "node:url";
import { hasPython, pythonWith } from "@oncerpc/harness/python";
import { EchoService } from "@oncerpc/proto/echo";
import { beforeAll, describe, expect, test } from "vitest";
import { ask, coldBuildMs, echoPlugin, isAlive, launch, peer, reportOf } from "./support.ts";

const cookie = { PLUGIN_MAGIC_COOKIE_KEY: "TEST_PLUGIN", PLUGIN_MAGIC_COOKIE_VALUE: "echo" };

describe.runIf(hasPython())("pyvider-rpcplugin 0.5.5", () => {
  let python = "";
  const script = (name) => [python, fileURLToPath(peer(`pyvider/${name}.py`))];
  beforeAll(async () => {
    python = await pythonWith(peer("pyvider/requirements.txt"));
  }, coldBuildMs);

  test.each([true, false])("as the plugin, with automatic mTLS: %s", async (mtls) => {
    const plugin = await launch({ command: script("plugin"), env: cookie, tls: mtls && "auto" });
    await plugin.ping();
    expect(await ask(plugin, "hello")).toBe("python: hello");
    const messages = async function* () {
      yield* [{ message: "a" }, { message: "b" }];
    };
    const replies = [];
    for await (const { reply } of plugin.client(EchoService).bidirectionalEcho(messages())) {
      replies.push(reply);
    }
    expect(replies).toEqual(["A", "B"]);
    await plugin.close();
    expect(await plugin.exited).toEqual({ code: 0, signal: null });
  });

  test.each([true, false])("as the host, with automatic mTLS: %s", async (mtls) => {
    const env = { ...cookie, PLUGIN_AUTO_MTLS: String(mtls) };
    const report = await reportOf([...script("host"), ...echoPlugin()], env);
    expect(report).toMatchObject({ echo: "hello", bidirectional: ["A", "B"], health: 1 });
    expect(report.url).toMatch(mtls ? /^https:/ : /^http:/);
    expect(isAlive(report.pid)).toBe(false);
  });
});
