import { PluginError } from "../error.js";
import type { ConnectContext, Connection } from "../mode.js";
import { abortable, once, settlesWithin } from "../wait.js";
import { dial } from "../wire/endpoint.js";
import type { ListenSettings } from "../wire/listen.js";
import type { ReattachData } from "../wire/reattach-data.js";
import { type Credentials, secureAsClient } from "../wire/tls.js";
import type { HostSettings } from "./options.js";
import type { Process } from "./process.js";
import { loggerFor, outputTo } from "./reporting.js";

/** A process that listens, and all that it takes to connect to it. */
export interface Target {
  process: Process;
  data: ReattachData;
  credentials: Credentials | undefined;
  multiplex: boolean;
  reattachable: boolean;
  /** For the host's own brokered servers. */
  listen: ListenSettings;
}

/** One process of a plugin, connected. */
export interface Instance extends Target {
  connection: Connection;
  /** Asks the process to exit, and kills it after the grace period. */
  stop(): Promise<void>;
}

export async function withinStartTimeout<T>(
  { startTimeoutMs }: HostSettings,
  cancel: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  cancel?.throwIfAborted();
  const controller = new AbortController();
  const abort = () => {
    controller.abort(new PluginError("START_TIMEOUT", `was not ready within ${startTimeoutMs} ms`));
  };
  const timer = setTimeout(abort, startTimeoutMs);
  cancel?.addEventListener("abort", abort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    cancel?.removeEventListener("abort", abort);
  }
}

export async function connect(
  settings: HostSettings,
  signal: AbortSignal,
  target: Target,
): Promise<Instance> {
  const { process, data, credentials } = target;
  const context: ConnectContext = {
    logger: loggerFor(settings, process.pid),
    output: outputTo(settings),
    async dial() {
      const socket = await dial(data);
      signal.addEventListener("abort", () => socket.destroy());
      return credentials ? secureAsClient(socket, credentials) : socket;
    },
  };
  const opening =
    data.protocol === "grpc"
      ? import("./grpc.js").then((mode) => mode.connectGrpc(context, target, signal))
      : import("../netrpc/host.js").then((mode) => mode.connectNetRpc(context));
  const connection = await abortable<Connection>(opening, signal).catch((error) => {
    opening.then((late) => late.close()).catch(() => {});
    throw error;
  });

  const stop = once(async () => {
    const asked = connection.shutdown().then((could) => could || process.kill("SIGTERM"));
    const exitedInTime = await settlesWithin(process.exited, settings.graceMs);
    if (!exitedInTime) {
      context.logger.warn({ graceMs: settings.graceMs }, "plugin did not exit in time; killing it");
      process.kill("SIGKILL");
    }
    await process.exited;
    // The last of the plugin's output may still be on its way.
    await settlesWithin(asked, 100);
    await connection.close();
  });
  // Nobody can reach such a process. Ending it lets a supervisor replace it.
  void connection.lost?.then(async () => {
    if (data.test) process.release();
    else if (!(await settlesWithin(process.exited, settings.graceMs))) process.kill("SIGKILL");
  });
  return { ...target, connection, stop };
}
