// Every client takes the same description of a call and reports in the same form, so each case is
// written once. Messages are protobuf JSON, and the values of -bin metadata are in hex.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { buildGo } from "@oncerpc/harness/go";
import { pythonWith } from "@oncerpc/harness/python";

export interface Call {
  /** Such as "grpc.testing.TestService/EmptyCall". */
  method: string;
  requests: object[];
  metadata?: Record<string, string>;
  /** Default: 20,000. */
  timeoutMs?: number;
  /** Send each request only when the one before has been answered. */
  takeTurns?: boolean;
  /** Never end the stream of requests. */
  keepOpen?: boolean;
  /** Cancel once this many responses have come. */
  cancelAfter?: number;
  gzip?: boolean;
  /** For the stock clients' own retry policies. */
  serviceConfig?: object;
}

export interface Seen {
  code: number;
  message: string;
  /** The domain and reason of an ErrorInfo, as "domain/REASON". */
  reason?: string;
  responses: object[];
  headers: Record<string, string>;
  trailers: Record<string, string>;
}

export interface Client {
  call(address: string, call: Call): Promise<Seen>;
  close(): Promise<unknown>;
}

const peers = new URL("../../peers/", import.meta.url);

/** A peer ends when its stdin does, so it cannot outlive the tests. */
function startPeer(command: string, args: string[]) {
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  child.stdin.on("error", () => {});
  return {
    send: (line: string) => child.stdin.write(`${line}\n`),
    async nextLine(): Promise<string> {
      const { done, value } = await lines.next();
      if (done) throw new Error(`${command} ended with ${await exited}`);
      return value;
    },
    close: () => {
      child.kill();
      return exited;
    },
  };
}

function clientOver({ send, nextLine, close }: ReturnType<typeof startPeer>): Client {
  return {
    async call(address, call) {
      send(JSON.stringify({ address, timeoutMs: 20_000, ...call }));
      return JSON.parse(await nextLine());
    },
    close,
  };
}

export async function goClient(): Promise<Client> {
  return clientOver(startPeer(await buildGo(new URL("grpc-go", peers)), []));
}

export async function goServer() {
  const { nextLine, close } = startPeer(await buildGo(new URL("grpc-go", peers)), ["serve"]);
  return { address: await nextLine(), close };
}

export async function pythonClient(): Promise<Client> {
  const python = await pythonWith(new URL("grpcio/requirements.txt", peers));
  return clientOver(startPeer(python, [fileURLToPath(new URL("grpcio/client.py", peers))]));
}
