import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { run, start } from "../../dist/outside/shell.js";
import { clone, engineOutput, path, project, scratch, tourPassed } from "./project.ts";

const url = `git+file://${clone}`;

test("npm install of the git URL gives the demo", async () => {
  const place = project("from-git");
  await run(`npm install "${url}"`, place);
  expect(await run("npx --no oncerpc-demo tour", place)).toMatch(tourPassed);
});

test("pnpm's path form gives the engine, once its build is allowed", async () => {
  const place = project("from-git-path", "engine.cjs");
  const add = `npx -y pnpm@10 add "${url}#path:packages/idempotency"`;

  const refusal = await run(add, place).catch((error) => error.message);
  const allowance = /onlyBuiltDependencies:\n +- "@oncerpc\/idempotency@.*"/.exec(refusal);
  expect(allowance, refusal).not.toBeNull();
  writeFileSync(join(place.cwd, "pnpm-workspace.yaml"), allowance[0]);

  await run(add, place);
  expect(await run("node engine.cjs import", place)).toBe(engineOutput);
});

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
