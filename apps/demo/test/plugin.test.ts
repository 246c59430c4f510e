import { launchPlugin } from "@oncerpc/plugin";
import { defineNetRpcService, dispense, go } from "@oncerpc/plugin/netrpc";
import { Calculator } from "@oncerpc/proto/calculator";
import { EchoService } from "@oncerpc/proto/echo";
import { expect, test } from "vitest";
import { cli, runCli } from "./support/cli.ts";
import { forTest } from "./support/fixtures.ts";

async function launch(...flags) {
  const plugin = await launchPlugin({
    command: [process.execPath, cli, "plugin", ...flags],
    handshake: { cookieKey: "ONCERPC_DEMO", cookieValue: "calculator" },
    versions: [1],
    protocols: ["grpc", "netrpc"],
  });
  return forTest(plugin, "close");
}

test("serves Calculator and Echo over gRPC, and exits 0", async () => {
  const plugin = await launch();
  expect(plugin).toMatchObject({ protocol: "grpc", version: 1 });
  const add = () => plugin.client(Calculator).incrementCounter({ requestId: "a" });
  expect(await add()).toMatchObject({ value: 1, wasDuplicate: false });
  expect(await add()).toMatchObject({ value: 1, wasDuplicate: true });
  expect((await plugin.client(EchoService).echo({ message: "M" })).reply).toBe("Server echoed: M");
  await plugin.close();
  expect(await plugin.exited).toMatchObject({ code: 0 });
});

test("--protocol netrpc serves Plugin.Echo under the name echo", async () => {
  const plugin = await launch("--protocol", "netrpc");
  const Echo = defineNetRpcService({ Echo: { input: go.string, output: go.string } });
  const echo = await dispense(plugin, "echo", Echo);
  expect(await echo.Echo("M")).toBe("Server echoed: M");
  await expect(echo.Echo("")).rejects.toThrow("A message has 1 to 1000 characters");
});

test("explains itself when run by hand", async () => {
  const { status, stdout, stderr } = await runCli(["plugin"]);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toContain("is a plugin");
});
