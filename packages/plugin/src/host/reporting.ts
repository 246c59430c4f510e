import type { Writable } from "node:stream";
import { type ExitStatus, messageOf, PluginError } from "../error.js";
import { guarded, type Logger } from "../logger.js";
import type { OutputChunk } from "../mode.js";
import type { HostSettings } from "./options.js";

export function loggerFor(settings: HostSettings, pid: number | undefined): Logger {
  return guarded(settings.logger, { plugin: settings.name, pluginPid: pid });
}

/** Writes a plugin's output to the user's streams, and resolves when they have taken it. */
export function outputTo(sinks: Record<OutputChunk["channel"], Writable | undefined>) {
  return ({ channel, data }: OutputChunk) =>
    new Promise<void>((resolve) => {
      const sink = sinks[channel];
      if (sink?.writable) sink.write(data, () => resolve());
      else resolve();
    }).catch(() => {});
}

export function describeExit({ code, signal }: ExitStatus): string {
  if (signal) return `was ended by ${signal}`;
  return code === null ? "ended" : `exited with status ${code}`;
}

/** The steps of a start say what went wrong; this puts the plugin's name before and stderr after. */
export function startFailure(name: string, error: unknown, stderr?: string): PluginError {
  if (error instanceof PluginError) {
    const { reason, status, cause } = error;
    return new PluginError(reason, `Plugin "${name}" ${error.message}`, { status, cause, stderr });
  }
  const message = `Plugin "${name}" could not be connected to: ${messageOf(error)}`;
  return new PluginError("CONNECTION_FAILED", message, { cause: error, stderr });
}
