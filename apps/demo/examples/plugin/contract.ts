// What the host and the plugin agree on.
import { defineService } from "@oncerpc/proto";
import { z } from "zod";

export const handshake = { cookieKey: "ONCERPC_EXAMPLE", cookieValue: "plugin" };

/** Served by the plugin, beside Echo. */
export const Worker = defineService("examples.plugin.Worker", {
  work: { input: z.object({ progressId: z.number() }), output: z.string() },
});

/** Served by the host, through the broker. */
export const Progress = defineService("examples.plugin.Progress", {
  report: { input: z.object({ percent: z.number() }), output: z.null() },
});
