import { resolve } from "node:path";
import type { Writable } from "node:stream";
import { checkInteger, checkNames } from "../check.js";
import type { ExitStatus, PluginError } from "../error.js";
import type { GivenLogger } from "../logger.js";
import type { Protocol } from "../mode.js";
import { checkCookie, type Handshake } from "../wire/cookie.js";
import { type Credentials, type PluginTls, readCredentials } from "../wire/tls.js";
import { type Checksum, checkChecksum } from "./executable.js";

export type PluginEvent =
  | { type: "exited"; pid: number; status: ExitStatus; expected: boolean }
  | { type: "restarting"; attempt: number; waitMs: number; error: PluginError }
  | { type: "restarted"; pid: number }
  | { type: "giveUp"; error: PluginError };

/** What launching and reattaching have in common. */
export interface HostOptions {
  /** Gets the plugin's stderr, line by line at its own levels, and crashes. Default: none. */
  logger?: GivenLogger;
  /** Gets what the plugin prints to stdout while it serves. Never ended. Default: dropped. */
  stdout?: Writable;
  /** The same for stderr. */
  stderr?: Writable;
  /** Milliseconds until the plugin must be connected. Default: 60,000. */
  startTimeoutMs?: number;
  /** Milliseconds that `close` waits for the plugin to exit before SIGKILL. Default: 2,000. */
  graceMs?: number;
  onEvent?(event: PluginEvent): void;
}

export interface RestartOptions {
  /** Restarts in a row after which the host gives up. Default: 5. */
  maxRestarts?: number;
  /** The wait before a restart doubles from `initialMs` (default: 100) to `maxMs` (5,000). */
  backoff?: { initialMs?: number; maxMs?: number };
  /** Milliseconds of running after which the count of restarts begins anew. Default: 10,000. */
  stableMs?: number;
}

export interface LaunchOptions extends HostOptions {
  /** The program and its arguments. No shell is involved. */
  command: readonly string[];
  handshake: Handshake;
  /** The application's protocol versions that this host speaks. */
  versions: readonly number[];
  /** The protocols that the plugin may choose. Default: ["grpc"]. */
  protocols?: readonly Protocol[];
  /** Automatic mutual TLS, your own certificates, or none. Default: "auto". */
  tls?: "auto" | PluginTls | false;
  /** Runs all gRPC connections, the broker's too, over one socket. Default: false. */
  multiplex?: boolean;
  /** Relaunches a plugin that exits unasked. Default: false. */
  restart?: boolean | RestartOptions;
  /** Checked before every launch. Default: none. */
  checksum?: Checksum;
  /** The plugin's working folder, and the base of relative paths. Default: the host's. */
  cwd?: string;
  /** Wins over inherited variables; undefined removes one. */
  env?: Record<string, string | undefined>;
  /** Passes on the host's environment, less its `PLUGIN_*` variables. Default: true. */
  inheritEnv?: boolean;
  /** Ports for a plugin that listens on TCP. Default: 10000 to 25000. */
  portRange?: { min: number; max: number };
  /** A group, by name or number, that may use the sockets. Default: only this user. */
  socketGroup?: string | number;
  /** Abandons the launch. It has no effect afterwards. */
  signal?: AbortSignal;
}

export type HostSettings = ReturnType<typeof resolveHost>;
export type LaunchSettings = ReturnType<typeof resolveLaunch>;
export type RestartSettings = ReturnType<typeof resolveRestart>;

const hostNames = ["logger", "stdout", "stderr", "startTimeoutMs", "graceMs", "onEvent"];

export function resolveHost<Options extends HostOptions>(
  options: Options,
  name: string,
  otherNames: (keyof Options & string)[],
) {
  checkNames(options, [...otherNames, ...hostNames]);
  const { logger, stdout, stderr, onEvent } = options;
  return {
    name,
    logger,
    stdout,
    stderr,
    startTimeoutMs: checkInteger("startTimeoutMs", options.startTimeoutMs ?? 60_000, 1),
    graceMs: checkInteger("graceMs", options.graceMs ?? 2000, 0),
    emit(event: PluginEvent): void {
      try {
        Promise.resolve(onEvent?.(event)).catch(() => {});
      } catch {}
    },
  };
}

export function resolveLaunch(options: LaunchOptions) {
  const { command, versions, protocols = ["grpc"], tls = "auto", checksum, restart } = options;
  if (!isListOf(command, (part) => typeof part === "string") || !command[0]) {
    throw new TypeError('command must be a program and its arguments, such as ["./plugin"]');
  }
  checkCookie(options.handshake);
  if (!isListOf(versions, (version) => Number.isSafeInteger(version) && version >= 0)) {
    throw new TypeError("versions must list at least one integer that is not negative");
  }
  if (!isListOf(protocols, (protocol) => protocol === "grpc" || protocol === "netrpc")) {
    throw new TypeError('protocols must list "grpc", "netrpc" or both');
  }
  if (tls !== "auto" && tls !== false && typeof tls !== "object") {
    throw new TypeError('tls must be "auto", false, or an object with your own certificates');
  }
  if (checksum !== undefined) checkChecksum(checksum);
  const { min, max } = options.portRange ?? { min: 10_000, max: 25_000 };
  const security: "auto" | Credentials | false =
    tls === "auto" ? tls : tls !== false && readCredentials(tls);
  return {
    ...resolveHost(options, nameOf(command), [
      "command",
      "handshake",
      "versions",
      "protocols",
      "tls",
      "multiplex",
      "restart",
      "checksum",
      "cwd",
      "env",
      "inheritEnv",
      "portRange",
      "socketGroup",
      "signal",
    ]),
    program: command[0],
    args: command.slice(1),
    handshake: { ...options.handshake },
    versions: [...versions],
    protocols: [...protocols],
    tls: security,
    multiplex: options.multiplex ?? false,
    restart: restart ? resolveRestart(restart === true ? {} : restart) : undefined,
    checksum: checksum && { ...checksum },
    cwd: resolve(options.cwd ?? "."),
    inherited: options.inheritEnv === false ? {} : { ...process.env },
    env: { ...options.env },
    minPort: checkInteger("portRange.min", min, 0, 65_535),
    maxPort: checkInteger("portRange.max", max, min, 65_535),
    socketGroup: options.socketGroup?.toString(),
  };
}

/** For logs and errors: the program and its script, but no other argument, as those may be secret. */
function nameOf([program = "", script = ""]: readonly string[]): string {
  return /^[^-].*\.([cm]?[jt]s|py|rb|sh)$/.test(script) ? `${program} ${script}` : program;
}

function resolveRestart(options: RestartOptions) {
  const { backoff = {} } = options;
  checkNames(options, ["maxRestarts", "backoff", "stableMs"], "restart");
  checkNames(backoff, ["initialMs", "maxMs"], "restart.backoff");
  const initialMs = checkInteger("restart.backoff.initialMs", backoff.initialMs ?? 100, 1);
  const maxMs = backoff.maxMs ?? Math.max(initialMs, 5000);
  return {
    maxRestarts: checkInteger("restart.maxRestarts", options.maxRestarts ?? 5, 1),
    initialMs,
    maxMs: checkInteger("restart.backoff.maxMs", maxMs, 1),
    stableMs: checkInteger("restart.stableMs", options.stableMs ?? 10_000, 0),
  };
}

function isListOf<T>(list: readonly T[], test: (item: T) => boolean): boolean {
  return Array.isArray(list) && list.length > 0 && list.every(test);
}
