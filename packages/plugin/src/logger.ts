export const levels = ["trace", "debug", "info", "warn", "error"] as const;

export type LogLevel = (typeof levels)[number];

/** The part of pino's logger that is used here. */
export type Logger = Record<LogLevel, Log> & { isLevelEnabled?(level: string): boolean };

/** What users pass. Without a `trace` method, such records go to `debug`. */
export type GivenLogger = Omit<Logger, "trace"> & { trace?: Log };

type Log = (fields: object, message: string) => void;

/** A logger that never throws: it is called from stream events, where a throw ends the process. */
export function guarded(logger: GivenLogger | undefined, bound: object = {}): Logger {
  const at = (level: LogLevel) => (fields: object, message: string) => {
    try {
      (logger?.[level] ?? logger?.debug)?.call(logger, { ...bound, ...fields }, message);
    } catch {}
  };
  return {
    trace: at("trace"),
    debug: at("debug"),
    info: at("info"),
    warn: at("warn"),
    error: at("error"),
    isLevelEnabled: (level) => logger !== undefined && (logger.isLevelEnabled?.(level) ?? true),
  };
}
