import type { Readable } from "node:stream";
import { type Logger, type LogLevel, levels } from "../logger.js";

const maxLineBytes = 64 * 1024;
const tailBytes = 4 * 1024;

/** Logs each line of a plugin's stderr at its level. Returns a reader of the stream's last bytes. */
export function logStderr(stderr: Readable, logger: Logger): () => string {
  let tail: Buffer = Buffer.alloc(0);
  let pending: Buffer = Buffer.alloc(0);
  let inLongLine = false;
  let crashing = false;

  function log(bytes: Buffer, ended: boolean): void {
    const line = bytes.toString().replace(/\r$/, "");
    const whole = ended && !inLongLine;
    inLongLine = !ended;
    if (line === "") return;
    const record = whole ? parseRecord(line) : undefined;
    if (record) {
      logger[record.level](record.fields, record.message);
      return;
    }
    crashing ||= whole && /^(panic|fatal error): /.test(line);
    const tag = whole ? /^\[(TRACE|DEBUG|INFO|WARN|ERROR)\]/.exec(line)?.[1] : undefined;
    logger[levelOf(tag) ?? (crashing ? "error" : "debug")]({}, line);
  }

  stderr.on("data", (chunk: Buffer) => {
    tail = Buffer.concat([tail, chunk.subarray(-tailBytes)]).subarray(-tailBytes);
    pending = Buffer.concat([pending, chunk]);
    for (;;) {
      const end = pending.indexOf("\n");
      const ended = end >= 0 && end <= maxLineBytes;
      if (!ended && pending.length <= maxLineBytes) return;
      log(pending.subarray(0, ended ? end : maxLineBytes), ended);
      pending = pending.subarray(ended ? end + 1 : maxLineBytes);
    }
  });
  stderr.on("close", () => log(pending, true));
  return () => tail.toString().trim();
}

function levelOf(name: unknown): LogLevel | undefined {
  return levels.find((level) => typeof name === "string" && level === name.toLowerCase());
}

function parseRecord(line: string) {
  if (!line.startsWith("{")) return undefined;
  try {
    const { "@level": name, "@message": message = "", ...fields } = JSON.parse(line);
    const level = levelOf(name);
    // Nested, so that a plugin's `level` or `time` cannot pass for the logger's own.
    return level && typeof message === "string"
      ? { level, message, fields: { fields } }
      : undefined;
  } catch {
    return undefined;
  }
}
