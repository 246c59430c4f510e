import { isBuiltin } from "node:module";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { expect, test } from "vitest";

const entry = fileURLToPath(new URL("entry.js", import.meta.url));

/** Bundles and minifies a module as an application's build for browsers would. */
async function bundle(source) {
  const imports = new Set();
  const recorder = {
    name: "recorder",
    enforce: "pre",
    // Every import passes here, before Vite can swap a Node module for an empty stand-in.
    resolveId(id) {
      imports.add(id);
      return id === entry ? id : undefined;
    },
    load: (id) => (id === entry ? source : undefined),
  };
  const { output } = await build({
    configFile: false,
    logLevel: "silent",
    plugins: [recorder],
    build: { write: false, rolldownOptions: { input: entry, preserveEntrySignatures: "strict" } },
  });
  const forNode = (id) => isBuiltin(id) || /^@grpc\/|^@connectrpc\/connect-node/.test(id);
  const code = output.map((chunk) => chunk.code).join("\n");
  return { exports: output[0].exports, nodeModules: [...imports].filter(forNode), code };
}

test("a browser bundle of the client has all its exports and no Node module", async () => {
  const { exports, nodeModules, code } = await bundle('export * from "@oncerpc/client";');
  expect(nodeModules).toEqual([]);
  expect(exports.sort()).toEqual(Object.keys(await import("@oncerpc/client")).sort());

  const [minified, gzipped] = [Buffer.byteLength(code), gzipSync(code, { level: 9 }).length];
  console.log(`The client for browsers: ${minified} bytes minified, ${gzipped} gzipped`);
  expect(gzipped).toBeLessThan(55_000);
});

test("the check sees a Node module inside a dependency", async () => {
  const { nodeModules } = await bundle('export * from "@oncerpc/idempotency";');
  expect(nodeModules).toContain("node:crypto");
});
