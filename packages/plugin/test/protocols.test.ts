import { dispense } from "@oncerpc/plugin/netrpc";
import { EchoService } from "@oncerpc/proto/echo";
import { expect, test } from "vitest";
import { NetRpcEcho } from "./fixtures/echo-netrpc.js";
import { ask, failureOf, fixture, launch } from "./support.ts";

const mixed = { command: fixture("mixed-plugin"), protocols: ["grpc", "netrpc"] };

test("a new host gets gRPC from a plugin that also offers net/rpc", async () => {
  const plugin = await launch({ ...mixed, versions: [1, 3] });
  expect(plugin).toMatchObject({ version: 3, protocol: "grpc" });
  expect(await ask(plugin, "hello")).toBe("hello");
  const error = await failureOf(dispense(plugin, "echo", NetRpcEcho));
  expect(error.reason).toBe("PROTOCOL_MISMATCH");
});

test("an old host gets net/rpc from it, even if it would multiplex gRPC", async () => {
  const plugin = await launch({ ...mixed, versions: [1], multiplex: true });
  expect(plugin).toMatchObject({ version: 1, protocol: "netrpc" });
  expect(await (await dispense(plugin, "echo", NetRpcEcho)).Echo("hello")).toBe("hello");
  expect(() => plugin.client(EchoService)).toThrow(/speaks netrpc, not grpc/);
  await expect(plugin.broker.dial(1)).rejects.toMatchObject({ reason: "PROTOCOL_MISMATCH" });
  await plugin.close();
  expect(await plugin.exited).toEqual({ code: 0, signal: null });
});

test("a bad yamux frame fails the launch, with its cause", async () => {
  const command = fixture("garbling-plugin");
  const error = await failureOf(launch({ command, multiplex: true, tls: false }));
  expect(error.reason).toBe("CONNECTION_FAILED");
  expect(error.message).toMatch(/yamux.*version 255/);
});

test("net/rpc is refused unless the host allows it", async () => {
  const error = await failureOf(launch({ command: mixed.command, versions: [1] }));
  expect(error.reason).toBe("PROTOCOL_MISMATCH");
});
