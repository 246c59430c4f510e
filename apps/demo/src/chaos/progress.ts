import { show } from "../command-line/report.js";
import type { Injected } from "./cluster.js";
import type { Log } from "./load.js";

const barWidth = 20;

/** On stderr: one line that is redrawn on a terminal, else a new line every 5 seconds. */
export function showProgress(total: number, log: Log, injected: Injected): () => void {
  const { stderr } = process;
  function draw(): void {
    const done = log.entries.length;
    const bar = "#".repeat(Math.floor((done / total) * barWidth)).padEnd(barWidth, ".");
    const { repliesLost, kills, freezes, storeCuts } = injected;
    const line =
      `[${bar}] ${show(done)}/${show(total)}  ` +
      `lost ${repliesLost}  killed ${kills}  frozen ${freezes}  cut ${storeCuts}`;
    stderr.write(
      stderr.isTTY ? `\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${line}\n`,
    );
  }
  const timer = setInterval(draw, stderr.isTTY ? 100 : 5000).unref();
  return () => {
    clearInterval(timer);
    if (stderr.isTTY) stderr.write("\r\x1b[K");
    else draw();
  };
}
