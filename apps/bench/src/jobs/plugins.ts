import { spawn } from "node:child_process";
import { once } from "node:events";
import { launchPlugin } from "@oncerpc/plugin";
import { EchoService } from "@oncerpc/proto/echo";
import { median } from "../report.js";
import { check, type Sample } from "../sample.js";

const launches = 9;

/** The median of several starts, after two that warm the host and the file cache. */
async function timed(start: () => Promise<number>): Promise<Sample> {
  const times: number[] = [];
  for (let n = 0; n < launches + 2; n++) times.push(await start());
  const p50Ms = median(times.slice(2));
  return { rate: 1000 / p50Ms, p50Ms };
}

/** From the spawn to the first output of a script that only prints. */
export function bareNode(script: string) {
  return timed(async () => {
    const startedAt = performance.now();
    const child = spawn(process.execPath, [script]);
    const exited = once(child, "exit");
    await once(child.stdout, "data");
    const ms = performance.now() - startedAt;
    await exited;
    return ms;
  });
}

export function launch(command: string[]) {
  return timed(async () => {
    const startedAt = performance.now();
    const handshake = { cookieKey: "TEST_PLUGIN", cookieValue: "echo" };
    await using plugin = await launchPlugin({ command, handshake, versions: [2], tls: "auto" });
    const { reply } = await plugin.client(EchoService).echo({ message: "hello" });
    check(reply === "hello", "an echo");
    return performance.now() - startedAt;
  });
}
