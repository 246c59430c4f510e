// Runs one of the demo's built examples: `pnpm example NAME [ARGS]`.
import { existsSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

const examples = new URL("../apps/demo/dist/examples/", import.meta.url);
const mainOf = (name) => new URL(`${name}/main.js`, examples);
const names = readdirSync(examples).filter((name) => existsSync(mainOf(name)));
const [name, ...args] = process.argv.slice(2);

if (names.includes(name)) {
  process.argv = [process.execPath, fileURLToPath(mainOf(name)), ...args];
  await import(mainOf(name));
} else {
  console.error(`Usage: pnpm example ${names.join("|")}`);
  process.exitCode = 2;
}
