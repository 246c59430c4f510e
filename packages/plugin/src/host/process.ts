import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import type { ExitStatus } from "../error.js";
import type { Logger } from "../logger.js";
import { deferred, settlesWithin } from "../wait.js";
import { logStderr } from "./stderr.js";

const maxFirstLineBytes = 64 * 1024;
/** How long the pipes may stay open after the exit: a grandchild can hold them for ever. */
const pipeGraceMs = 250;

/** A plugin's process, launched or reattached. */
export interface Process {
  pid: number;
  exited: Promise<ExitStatus>;
  kill(signal: NodeJS.Signals): void;
  /** Lets the process outlive this one. */
  release(): void;
  stderrTail(): string;
}

export interface Child extends Process {
  /** Undefined if stdout ended with nothing. Rejects if the program could not be started. */
  firstLine: Promise<string | undefined>;
}

interface Launch {
  program: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Removed when the process has ended. */
  socketFolder: string | undefined;
  loggerFor(pid: number | undefined): Logger;
  /** Gets what follows the first line on stdout. */
  onStdout(data: Buffer): Promise<void>;
}

export function startProcess({ program, args, cwd, env, ...launch }: Launch): Child {
  const child = spawn(program, args, {
    cwd,
    env,
    stdio: ["ignore", "pipe", "pipe"],
    windowsHide: true,
  });
  const firstLine = deferred<string | undefined>();
  const ended = deferred<ExitStatus>();
  child.once("exit", (code, signal) => ended.resolve({ code, signal }));
  child.on("error", (error) => {
    if (child.pid !== undefined) return;
    firstLine.reject(error);
    ended.resolve({ code: null, signal: null });
  });
  // A start that ran out of descriptors has no pipes.
  const pipes = [child.stdout, child.stderr].filter(Boolean) as Socket[];
  const pipesClosed = Promise.all(
    pipes.map((pipe) => new Promise((resolve) => pipe.on("error", () => {}).on("close", resolve))),
  );
  if (child.pid !== undefined) void readStdout(child.stdout, firstLine.resolve, launch.onStdout);

  let released = false;
  const removeFolder = () => {
    try {
      if (launch.socketFolder) rmSync(launch.socketFolder, { recursive: true, force: true });
    } catch {}
  };
  const forget = atExit(() => {
    child.kill("SIGTERM");
    removeFolder();
  });

  return {
    pid: child.pid ?? 0,
    firstLine: firstLine.promise,
    stderrTail: child.pid ? logStderr(child.stderr, launch.loggerFor(child.pid)) : () => "",
    exited: ended.promise.then(async (status) => {
      forget();
      await settlesWithin(pipesClosed, pipeGraceMs);
      for (const pipe of pipes) pipe.destroy();
      await pipesClosed;
      removeFolder();
      return status;
    }),
    kill: (signal) => void (released || child.kill(signal)),
    release() {
      forget();
      released = true;
      for (const handle of [child, ...pipes]) handle.unref();
    },
  };
}

async function readStdout(
  stdout: Readable,
  onFirstLine: (line: string | undefined) => void,
  onRest: (data: Buffer) => Promise<void>,
): Promise<void> {
  let head: Buffer | undefined = Buffer.alloc(0);
  try {
    for await (let chunk of stdout as AsyncIterable<Buffer>) {
      if (head) {
        head = Buffer.concat([head, chunk]);
        const newline = head.indexOf("\n");
        if (newline < 0 && head.length < maxFirstLineBytes) continue;
        const end = newline < 0 ? head.length : newline;
        onFirstLine(head.toString("utf8", 0, end));
        chunk = head.subarray(end + 1);
        head = undefined;
      }
      if (chunk.length > 0) await onRest(chunk);
    }
  } catch {
    // The pipe was destroyed after the exit.
  }
  onFirstLine(head?.length ? head.toString() : undefined);
}

// Go plugins do not notice that their host has gone, so the host ends them on its way out.
const exitTasks = new Set<() => void>();

function runExitTasks(): void {
  for (const task of exitTasks) task();
}

function atExit(task: () => void): () => void {
  if (exitTasks.size === 0) process.on("exit", runExitTasks);
  exitTasks.add(task);
  return () => {
    if (exitTasks.delete(task) && exitTasks.size === 0) process.off("exit", runExitTasks);
  };
}
