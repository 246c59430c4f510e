import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { Reply } from "./reply.js";

export type Headers = Reply["headers"];

export interface Head {
  status: number;
  message?: string;
  headers: Headers;
}

export function copyHeaders(headers: Record<string, OutgoingHttpHeader | undefined>): Headers {
  const copy: Headers = {};
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined) copy[name] = Array.isArray(value) ? value.map(String) : `${value}`;
  }
  return copy;
}

/** The handler's share. What came before it, such as a request id, is set anew for a duplicate. */
export function addedSince(before: Headers, now: Headers): Headers {
  return Object.fromEntries(
    Object.entries(now).filter(([name, value]) => `${value}` !== `${before[name]}`),
  );
}

/** Sets the headers given to `writeHead`: an object, pairs, or names and values in turn. */
export function setHeaders(response: ServerResponse, given: OutgoingHttpHeaders | unknown[]): void {
  if (!Array.isArray(given)) {
    for (const [name, value] of Object.entries(given)) response.setHeader(name, value as string);
    return;
  }
  const flat = (Array.isArray(given[0]) ? given.flat() : given) as string[];
  for (let i = 0; i < flat.length; i += 2) response.removeHeader(flat[i] as string);
  for (let i = 0; i < flat.length; i += 2) {
    response.appendHeader(flat[i] as string, flat[i + 1] as string);
  }
}

/** Makes this the response's whole head. Headers that are right already keep their letter case. */
export function restoreHead(response: ServerResponse, { status, message, headers }: Head): void {
  response.statusCode = status;
  if (response.req.httpVersionMajor === 1) response.statusMessage = message ?? "";
  for (const name of response.getHeaderNames()) {
    if (!Object.hasOwn(headers, name)) response.removeHeader(name);
  }
  for (const [name, value] of Object.entries(headers)) {
    if (`${response.getHeader(name)}` !== `${value}`) response.setHeader(name, value);
  }
}

export function hasBody(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}
