import { type SpawnOptions, spawn } from "node:child_process";

export interface DaemonOptions extends Pick<SpawnOptions, "uid" | "gid"> {
  command: string[];
  /** Its working folder, which is removed if this process dies first. */
  folder: string;
  /** What it prints once it accepts connections. */
  ready: RegExp;
  /** The signal that ends it at once, along with its own children. */
  stopSignal: "SIGKILL" | "SIGQUIT";
}

export interface Daemon {
  readonly pid: number;
  stop(): Promise<void>;
}

// Its input ends without a line only if this process died, however abruptly.
const watchdogScript = 'read _ || { kill -s "$1" "$2"; kill -s CONT "$2"; sleep 1; rm -rf "$3"; }';

/** Starts a server that cannot outlive this process. Rejects with its output if it fails to start. */
export async function startDaemon(options: DaemonOptions): Promise<Daemon> {
  const { command, folder, ready, stopSignal, uid, gid } = options;
  const child = spawn(command[0] as string, command.slice(1), {
    cwd: folder,
    env: { ...process.env, LC_ALL: "C" },
    stdio: ["ignore", "pipe", "pipe"],
    uid,
    gid,
  });
  const closed = new Promise((resolve) => child.once("close", resolve));
  const { pid } = child;
  if (pid !== undefined) {
    const watchdog = spawn(
      "sh",
      ["-c", watchdogScript, "watchdog", stopSignal.slice(3), String(pid), folder],
      { detached: true, stdio: ["pipe", "ignore", "ignore"] },
    );
    watchdog.stdin.on("error", () => {});
    child.once("exit", () => watchdog.stdin.end("\n"));
  }

  await new Promise<void>((resolve, reject) => {
    let output: string | undefined = "";
    const collect = (chunk: Buffer) => {
      if (output === undefined) return;
      output += chunk;
      if (!ready.test(output)) return;
      output = undefined;
      resolve();
    };
    child.stdout.on("data", collect);
    child.stderr.on("data", collect);
    child.on("error", reject);
    void closed.then(() => reject(new Error(`${command[0]} did not start:\n${output}`)));
  });

  return {
    pid: pid as number,
    async stop() {
      child.kill(stopSignal);
      child.kill("SIGCONT");
      await closed;
    },
  };
}

/** Tries again when another program took a free port before the server could bind it. */
export async function retryingTakenPorts<T>(start: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await start();
    } catch (error) {
      if (tries === 5 || !/already in use/i.test(String(error))) throw error;
    }
  }
}
