import { dirname } from "node:path";
import { checkInteger } from "../check.js";
import { type ExitStatus, messageOf, PluginError } from "../error.js";
import { isRunning } from "../is-running.js";
import { abortable, deferred } from "../wait.js";
import { dial, problemWith } from "../wire/endpoint.js";
import type { ReattachData } from "../wire/reattach-data.js";
import { type PluginTls, readCredentials } from "../wire/tls.js";
import { createPlugin, type Plugin } from "./handle.js";
import { connect, withinStartTimeout } from "./instance.js";
import { type HostOptions, resolveHost } from "./options.js";
import type { Process } from "./process.js";
import { startFailure } from "./reporting.js";

export interface ReattachOptions extends HostOptions {
  /** Your own certificates, if the plugin has them. Default: no TLS. */
  tls?: PluginTls;
}

export async function reattach(given: ReattachData, options: ReattachOptions): Promise<Plugin> {
  const data = checkData(given);
  const { network, address, pid } = data;
  const settings = resolveHost(options, `${network}:${address}`, ["tls"]);
  const credentials = options.tls && readCredentials(options.tls);
  const process = followProcess(pid);
  try {
    const instance = await withinStartTimeout(settings, undefined, async (signal) => {
      // The socket, not the pid, shows that the plugin lives: pids are reused.
      await abortable(probe(data), signal);
      const folder = network === "unix" ? dirname(address) : undefined;
      const listen = { network, folder, group: undefined, minPort: 0, maxPort: 0 };
      const target = { process, data, credentials, listen, multiplex: false, reattachable: true };
      return connect(settings, signal, target);
    });
    return await createPlugin(instance, settings, undefined);
  } catch (error) {
    process.release();
    throw startFailure(settings.name, error);
  }
}

function checkData(data: ReattachData): ReattachData {
  const { protocol, version, network, address, pid, test } = data;
  if (protocol !== "grpc" && protocol !== "netrpc") {
    throw new TypeError('protocol must be "grpc" or "netrpc"');
  }
  const problem = problemWith(network, address);
  if (problem) throw new TypeError(`The reattach data has ${problem}`);
  // To kill(), 0 and below mean whole groups of processes.
  checkInteger("pid", pid, 1);
  checkInteger("version", version, 0, Number.MAX_SAFE_INTEGER);
  return { protocol, version, network, address, pid, test: Boolean(test) };
}

async function probe(data: ReattachData): Promise<void> {
  try {
    (await dial(data)).destroy();
  } catch (cause) {
    throw new PluginError("NOT_FOUND", `was not found: ${messageOf(cause)}`, { cause });
  }
}

function followProcess(pid: number): Process {
  const exited = deferred<ExitStatus>();
  let following = true;
  const release = () => {
    following = false;
    clearInterval(timer);
    exited.resolve({ code: null, signal: null });
  };
  const timer = setInterval(() => isRunning(pid) || release(), 50);
  return {
    pid,
    exited: exited.promise,
    kill(signal) {
      try {
        if (following) process.kill(pid, signal);
      } catch {}
      // Only its parent can reap it, and may never do so.
      if (signal === "SIGKILL") setTimeout(release, 1000).unref();
    },
    release,
    stderrTail: () => "",
  };
}
