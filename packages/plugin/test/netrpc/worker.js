import { defineNetRpcService, go } from "@oncerpc/plugin/netrpc";

export const handshake = { cookieKey: "WORKER", cookieValue: "netrpc" };

export const Worker = defineNetRpcService({
  Pid: { input: go.any, output: go.int32 },
  Linger: { input: go.any, output: go.string },
  Crash: { input: go.any, output: go.any },
  Garble: { input: go.any, output: go.any },
  Print: { input: go.int32, output: go.struct({}) },
});
