// Uses the client as a page on a plain-HTTP origin would. Run with --conditions=browser.
import { register } from "node:module";

const hooks = `export async function resolve(specifier, context, next) {
  const resolved = await next(specifier, context);
  if (/^node:|grpc-js|connect-node/.test(resolved.url)) throw new Error("Imported " + specifier);
  return resolved;
}`;
register(`data:text/javascript,${encodeURIComponent(hooks)}`);

globalThis.location = new URL(`${process.argv[2]}/some/page`);
Object.defineProperty(crypto, "randomUUID", { value: undefined });
const entry = await import("@oncerpc/client");
const { Calculator } = await import("@oncerpc/proto/calculator");

const keys = [];
const contentTypes = [];
const client = entry.createClient(Calculator, {
  address: "/",
  retry: { backoff: () => 1 },
  onEvent: (event) => event.type === "attempt" && keys.push(event.idempotencyKey),
  async fetch(url, init) {
    const response = await fetch(url, init);
    if (contentTypes.push(init.headers.get("content-type")) === 1) throw new Error("reply lost");
    return response;
  },
});
const results = [await client.incrementCounter({}), await client.incrementCounter({})];
const plain = entry.createClient(Calculator, { address: location.origin, protocol: "connect" });
results.push(await plain.incrementCounter({}));
console.log(JSON.stringify({ exports: Object.keys(entry), keys, contentTypes, results }));
