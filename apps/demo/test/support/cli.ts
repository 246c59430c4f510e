import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "@oncerpc/harness/scratch";

export const cli = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** Starts the command line in a process group and an empty folder of its own. */
export function startCli(args, { env = {} } = {}) {
  const folder = scratchFolder();
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("ONCERPC_"));
  const child = spawn(process.execPath, [cli, ...args], {
    cwd: folder.path,
    env: { ...Object.fromEntries(inherited), TMPDIR: folder.path, ...env },
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  return {
    child,
    folder: folder.path,
    output,
    ended,
    /** The first match of `pattern` in stdout or stderr, once it is there. */
    async printed(pattern, name = "stdout") {
      const gone = ended.then(() => "gone");
      while (!pattern.test(output[name])) {
        if ((await Promise.race([once(child[name], "data"), gone])) !== "gone") continue;
        throw new Error(`Ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
      }
      return pattern.exec(output[name]);
    },
    /** Ends it if it still runs, and removes its folder. */
    async stop() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
      return ended.finally(folder.remove);
    },
  };
}

/** Runs the command line to its end: `{ status, stdout, stderr }`. */
export async function runCli(args, options) {
  const run = startCli(args, options);
  await run.ended;
  return run.stop();
}

/** `serve` on a free port. Call `stop()` when done. */
export async function startServe(flags = [], options = {}) {
  const run = startCli(["serve", "--listen", "127.0.0.1:0", ...flags], options);
  const [, url] = await run.printed(/^listening on (.+)\n/);
  return { ...run, url };
}
