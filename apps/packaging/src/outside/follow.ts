import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { freePort } from "@oncerpc/harness/scratch";
import type { Page } from "../manual/page.js";
import { type Place, type Running, run, start } from "./shell.js";

export interface Transcript {
  /** The page's `console` blocks. */
  promised: string[];
  /** The same commands, each with what it really printed. */
  observed: string[];
}

/** Saves the page's named blocks, with `port` in place of 8080. */
export function saveFiles({ blocks }: Pick<Page, "blocks">, folder: string, port: number): void {
  for (const { file, code } of blocks) {
    if (!file) continue;
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), withPort(code, port));
  }
}

/**
 * Does what a page says, from top to bottom. A `console` block is "$ command" and its output. One
 * that shows "listening on" is a server, which runs until the next server or the end of the page.
 */
export async function follow(page: Page, place: Place): Promise<Transcript> {
  const port = await freePort();
  const transcript: Transcript = { promised: [], observed: [] };
  let server: Running | undefined;
  try {
    for (const block of page.blocks) {
      saveFiles({ blocks: [block] }, place.cwd, port);
      if (block.language === "sh") await run(block.code, place);
      if (block.language !== "console") continue;
      const promised = `${withPort(block.code, port)}\n`;
      const command = promised.slice("$ ".length, promised.indexOf("\n"));
      const serves = promised.includes("\nlistening on ");
      if (serves) {
        await server?.stop();
        server = await start(command, place);
      }
      transcript.promised.push(promised);
      transcript.observed.push(
        `$ ${command}\n${serves ? server?.stdout() : await run(command, place)}`,
      );
    }
    return transcript;
  } finally {
    await server?.stop();
  }
}

function withPort(text: string, port: number): string {
  return text.replaceAll(":8080", `:${port}`);
}
