import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { run, start } from "../../dist/outside/shell.js";
import { clone, path, scratch } from "./project.ts";

test("a fresh clone serves the demo with one command, on a machine with no pnpm", async () => {
  await run(`! command -v pnpm && git clone --quiet "${clone}" fresh`, { cwd: scratch, path });
  const place = { cwd: join(scratch, "fresh"), path };
  const serve = "demo serve --listen 127.0.0.1:0 --store memory";

  const first = await start(`npx -y pnpm@10 ${serve}`, place);
  try {
    const page = await fetch(/^listening on (\S+)$/m.exec(first.stdout())[1]);
    expect(await page.text()).toContain("<title>");
  } finally {
    await first.stop();
  }
  expect(await run("git status --porcelain", place)).toBe("");
  expect(existsSync(join(place.cwd, "dist")), "the build that only npm needs").toBe(false);

  const silent = await start(`npx -y pnpm@10 --silent ${serve}`, place);
  await silent.stop();
  expect(silent.stdout()).toMatch(/^listening on \S+\n$/);
});
