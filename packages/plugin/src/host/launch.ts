import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, PluginError } from "../error.js";
import { abortable, settlesWithin } from "../wait.js";
import { createCertificate } from "../wire/certificate.js";
import { type HandshakeLine, parseHandshake } from "../wire/handshake.js";
import { defaultNetwork, shareWithGroup } from "../wire/listen.js";
import { checkAnswer, environmentOf } from "./agreement.js";
import { findExecutable, verifyChecksum } from "./executable.js";
import { createPlugin, type Plugin } from "./handle.js";
import { connect, type Instance, withinStartTimeout } from "./instance.js";
import { type LaunchOptions, type LaunchSettings, resolveLaunch } from "./options.js";
import { type Child, startProcess } from "./process.js";
import { describeExit, loggerFor, outputTo, startFailure } from "./reporting.js";

export async function launch(options: LaunchOptions): Promise<Plugin> {
  const settings = resolveLaunch(options);
  const first = await start(settings, options.signal);
  // Existing clients were made for this version and protocol, so a replacement must keep to them.
  const same = { ...settings, versions: [first.data.version], protocols: [first.data.protocol] };
  const restart = settings.restart && {
    ...settings.restart,
    start: (signal: AbortSignal) => start(same, signal),
  };
  return createPlugin(first, settings, restart);
}

async function start(settings: LaunchSettings, cancel: AbortSignal | undefined): Promise<Instance> {
  let child: Child | undefined;
  try {
    return await withinStartTimeout(settings, cancel, async (signal) => {
      const program = await abortable(verifiedProgram(settings), signal);
      const own = settings.tls === "auto" ? createCertificate() : undefined;
      const folder = await makeSocketFolder(settings.socketGroup);
      child = spawn(settings, program, folder, own?.cert);
      // The client takes about as long to load as a plugin takes to start: do both at once.
      if (settings.protocols.includes("grpc")) import("./grpc.js").catch(() => {});

      const answer = await abortable(readAnswer(child), signal);
      const protocol = checkAnswer(settings, answer);
      const { version, network, address, certificate: ca } = answer;
      const { minPort, maxPort, socketGroup: group, tls } = settings;
      return connect(settings, signal, {
        process: child,
        data: { protocol, version, network, address, pid: child.pid, test: false },
        credentials: tls === "auto" ? { ...own, ca, serverName: "localhost" } : tls || undefined,
        multiplex: settings.multiplex && protocol === "grpc",
        reattachable: tls !== "auto" && !(settings.multiplex && protocol === "grpc"),
        listen: { network: defaultNetwork, folder, group, minPort, maxPort },
      });
    });
  } catch (error) {
    child?.kill("SIGKILL");
    await child?.exited;
    if (cancel?.aborted) throw cancel.reason;
    throw startFailure(settings.name, error, child?.stderrTail());
  }
}

async function verifiedProgram({ program, cwd, env, checksum }: LaunchSettings): Promise<string> {
  const path = findExecutable(program, cwd, env.PATH ?? process.env.PATH ?? "");
  if (checksum) await verifyChecksum(resolve(cwd, checksum.file ?? path), checksum);
  return path;
}

/** A folder of its own keeps other users off the sockets, and lets a killed plugin's be removed. */
async function makeSocketFolder(group: string | undefined): Promise<string | undefined> {
  if (defaultNetwork !== "unix") return undefined;
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), "plugin-"));
    if (group) await shareWithGroup(folder, group, 0o770);
    return folder;
  } catch (cause) {
    if (folder) rmSync(folder, { recursive: true });
    const message = `has no folder for its sockets: ${messageOf(cause)}`;
    throw new PluginError("LISTEN_FAILED", message, { cause });
  }
}

function spawn(settings: LaunchSettings, program: string, folder?: string, cert?: string): Child {
  const output = outputTo(settings);
  try {
    return startProcess({
      program,
      args: settings.args,
      cwd: settings.cwd,
      env: environmentOf(settings, folder, cert),
      socketFolder: folder,
      loggerFor: (pid) => loggerFor(settings, pid),
      onStdout: (data) => output({ channel: "stdout", data }),
    });
  } catch (error) {
    if (folder) rmSync(folder, { recursive: true });
    throw cannotRun(error);
  }
}

function cannotRun(cause: unknown): PluginError {
  const hint =
    (cause as NodeJS.ErrnoException).code === "ENOENT"
      ? ". The file is there, so its interpreter (the #! line) or its loader is missing"
      : "";
  return new PluginError("NOT_EXECUTABLE", `cannot be run: ${messageOf(cause)}${hint}`, { cause });
}

async function readAnswer(child: Child): Promise<HandshakeLine> {
  const line = await child.firstLine.catch((error) => Promise.reject(cannotRun(error)));
  if (line !== undefined) return parseHandshake(line);
  if (!(await settlesWithin(child.exited, 1000))) {
    throw new PluginError("BAD_HANDSHAKE", "closed its stdout without a handshake");
  }
  const status = await child.exited;
  throw new PluginError(
    "EXITED",
    `${describeExit(status)} before its handshake. Check that it is a plugin, is built for this system, and expects this cookie`,
    { status },
  );
}
