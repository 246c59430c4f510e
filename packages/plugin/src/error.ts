export type PluginErrorReason =
  | "NOT_FOUND"
  | "NOT_EXECUTABLE"
  | "CHECKSUM_MISMATCH"
  | "START_TIMEOUT"
  | "EXITED"
  | "BAD_HANDSHAKE"
  | "VERSION_MISMATCH"
  | "PROTOCOL_MISMATCH"
  | "TLS_MISMATCH"
  | "CONNECTION_FAILED"
  | "LISTEN_FAILED"
  | "BROKER_FAILED"
  | "CRASH_LOOP"
  | "REMOTE_ERROR"
  | "TYPE_MISMATCH"
  | "BAD_MESSAGE"
  | "CLOSED";

/** How a process ended. Both are null for a reattached plugin, which is not this host's child. */
export interface ExitStatus {
  code: number | null;
  signal: NodeJS.Signals | null;
}

interface Facts {
  cause?: unknown;
  status?: ExitStatus | undefined;
  stderr?: string | undefined;
}

export class PluginError extends Error {
  override readonly name = "PluginError";
  readonly reason: PluginErrorReason;
  /** Set when the process had ended by itself. */
  readonly status: ExitStatus | undefined;
  /** The last 4 KiB of the plugin's stderr. The message ends with it too. */
  readonly stderr: string | undefined;

  constructor(reason: PluginErrorReason, message: string, facts: Facts = {}) {
    super(
      facts.stderr ? `${message}\nIts stderr ends with:\n${facts.stderr}` : message,
      facts.cause === undefined ? undefined : { cause: facts.cause },
    );
    this.reason = reason;
    this.status = facts.status;
    this.stderr = facts.stderr;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
