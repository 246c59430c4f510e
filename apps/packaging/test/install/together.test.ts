import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "@oncerpc/harness/scratch";
import { beforeAll, describe, expect, test } from "vitest";
import { readPage } from "../../dist/manual/page.js";
import { follow, saveFiles } from "../../dist/outside/follow.js";
import { run, start } from "../../dist/outside/shell.js";
import { entriesOf, home, publicPackages } from "../../dist/workspace.js";
import { installedVersion, newestConnect, pathWithNode24, project, tourPassed } from "./project.ts";

const tsc = join(home, "node_modules/.bin/tsc");

async function expectConnectToFit(place) {
  await run(`"${tsc}" --ignoreConfig --strict --module nodenext --types node connect.ts`, place);
  expect(await run("node connect.js", place)).toBe(
    "grpc 5 false OutOfRange hello\n" +
      "grpc-web 5 true OutOfRange hello\n" +
      "connect 5 true OutOfRange hello\n",
  );
}

describe("the quick start, followed to the letter", () => {
  let place;
  let transcript;
  beforeAll(async () => {
    place = project("wallet");
    transcript = await follow(readPage("docs/quick-start.md"), place);
  });

  test("prints what the page shows", () => {
    expect(transcript.observed).toEqual(transcript.promised);
    expect(transcript.observed.at(-1)).toContain("balance 200, duplicate: true");
  });

  test("leaves a project in which the README's example compiles and runs", async () => {
    saveFiles(readPage("README.md"), place.cwd, await freePort());
    await run("npx buf generate && npx tsc", place);
    const announce = 'await import("./dist/server.js"); console.log("listening on its port")';
    const server = await start(`node --input-type=module -e '${announce}'`, place);
    try {
      expect(await run("node dist/client.js", place)).toBe("100 100\n");
    } finally {
      await server.stop();
    }
  });

  test("works with the Connect that the user installed", async () => {
    await run(`cp "${join(home, "test/install/fixtures/connect.ts")}" .`, place);
    await expectConnectToFit(place);
  });
});

describe.each([
  { node: "this Node", newest: false },
  { node: "Node 24 with the newest Connect", newest: true },
])("all the tarballs on $node", ({ newest }) => {
  let place;
  beforeAll(async () => {
    place = project(newest ? "newest" : "together", "connect.ts");
    if (newest) place.path = pathWithNode24;
    await run("npm install ../oncerpc/tarballs/*.tgz", place);
  });

  test.runIf(newest)("are what this suite runs", async () => {
    expect(await run("node --version", place)).toMatch(/^v24\./);
    const latest = await newestConnect();
    for (const name of ["connect", "connect-node", "connect-web"]) {
      expect(installedVersion(place, `@connectrpc/${name}`)).toBe(latest);
    }
  });

  test("run the tour", async () => {
    expect(await run("npx --no oncerpc-demo tour", place)).toMatch(tourPassed);
  });

  test("work with the Connect that npm chose", () => expectConnectToFit(place));

  test("load by require, with types that need no skipLibCheck", async () => {
    // These subpaths name the types of a peer that is not installed here.
    const specifiers = publicPackages()
      .flatMap(entriesOf)
      .map(({ specifier }) => specifier)
      .filter((specifier) => !/\/(otel|express|fastify)$/.test(specifier));
    const lines = specifiers.map(
      (specifier, i) => `import m${i} = require("${specifier}"); console.log(typeof m${i});`,
    );
    writeFileSync(join(place.cwd, "all.cts"), lines.join("\n"));
    await run(`"${tsc}" --ignoreConfig --strict --module nodenext --types node all.cts`, place);
    expect(await run("node all.cjs", place)).toBe("object\n".repeat(specifiers.length));
  });
});

test("pnpm installs the tarballs too", async () => {
  const place = project("with-pnpm", "connect.ts");
  const tarballs = "../oncerpc/tarballs/oncerpc-{proto,idempotency,retry,server,client}-*.tgz";
  await run(`npx -y pnpm@10 add ${tarballs} @connectrpc/connect @types/node`, place);
  await expectConnectToFit(place);
});
