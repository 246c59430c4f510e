import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { extname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { ServerOptions } from "@oncerpc/server";

const contentTypes: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".ico": "image/x-icon",
  ".woff2": "font/woff2",
};

const safetyHeaders = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "font-src 'self'",
    "manifest-src 'self'",
    "img-src 'self' data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; "),
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-cache",
};

interface Content {
  type: string;
  body: Buffer;
}

const plain = (text: string): Content => ({ type: "text/plain", body: Buffer.from(`${text}\n`) });

/** Serves the built page. Its files are read once, so a request's path never reaches the disk. */
export function pageHandler(): NonNullable<ServerOptions["fallback"]> {
  const files = readFiles(fileURLToPath(new URL("../web/", import.meta.url)));
  return (request, response) => {
    const path = request.url?.split("?")[0] ?? "/";
    const file = files.get(path === "/" ? "/index.html" : path);
    const send = (status: number, { type, body }: Content, headers = {}) => {
      const content = { "content-type": type, "content-length": body.length };
      response.writeHead(status, { ...safetyHeaders, ...content, ...headers });
      response.end(request.method === "HEAD" ? "" : body);
    };
    if (!file) send(404, plain("Not found"));
    else if (request.method === "GET" || request.method === "HEAD") send(200, file);
    else send(405, plain("Method not allowed"), { allow: "GET, HEAD" });
  };
}

function readFiles(folder: string): Map<string, Content> {
  const files = new Map<string, Content>();
  if (!existsSync(folder)) return files;
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const path = join(folder, name);
    if (!statSync(path).isFile()) continue;
    const type = contentTypes[extname(name)] ?? "application/octet-stream";
    files.set(`/${name.replaceAll(sep, "/")}`, { type, body: readFileSync(path) });
  }
  return files;
}
