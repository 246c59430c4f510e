import { readFileSync } from "node:fs";

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // In a container with no init process, an orphan that has exited stays a zombie for ever.
    return (
      process.platform !== "linux" || !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "utf8"))
    );
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}
