import type { Duplex } from "node:stream";
import { PluginError } from "../error.js";
import type { Decoded } from "../gob/decoder.js";
import { abortable, closable, type Deferred, deferred } from "../wait.js";
import { Channel, connectionError } from "./channel.js";
import type {
  Contract,
  NetRpcCallOptions,
  NetRpcClient,
  NetRpcService,
  Signature,
} from "./service.js";

interface Call {
  signature: Signature;
  result: Deferred<unknown>;
}

/** The calling end of one stream. Any number of calls run at once, and end in any order. */
export class Caller {
  readonly #stream: Duplex;
  readonly #contract: Contract;
  readonly #channel: Channel;
  readonly #calls = new Map<bigint, Call>();
  #nextSeq = 0n;
  #failure: PluginError | undefined;

  constructor(stream: Duplex, contract: Contract, onFailure?: (error: PluginError) => void) {
    this.#stream = stream;
    this.#contract = contract;
    this.#channel = new Channel(stream, contract.limits);
    this.#readReplies().catch((cause) => {
      const error = connectionError(cause);
      this.#fail(error);
      onFailure?.(error);
    });
  }

  async call(name: string, input: unknown, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    if (this.#failure) throw this.#failure;
    const signature = this.#contract.signatures.get(name) as Signature;
    const Seq = this.#nextSeq++;
    void this.#channel.send({ ServiceMethod: signature.fullName, Seq }, signature.input, input);
    const result = deferred<unknown>();
    this.#calls.set(Seq, { signature, result });
    try {
      return await abortable(result.promise, signal);
    } finally {
      this.#calls.delete(Seq);
    }
  }

  close(): void {
    this.#fail(clientClosed());
  }

  async #readReplies(): Promise<never> {
    for (;;) {
      const header = await this.#channel.header();
      if (!header) throw new Error("The other side closed the stream");
      // There is no call if its caller has stopped waiting.
      const call = this.#calls.get(header.Seq);
      const body = await this.#channel.body(header.Error ? undefined : call?.signature.output);
      if (call) settle(call, header.Error, body);
      this.#calls.delete(header.Seq);
    }
  }

  #fail(error: PluginError): void {
    this.#failure ??= error;
    for (const { result } of this.#calls.values()) result.reject(this.#failure);
    // A reset tells the other side that nobody waits for its running calls.
    this.#stream.destroy(this.#calls.size > 0 ? error : undefined);
  }
}

function settle({ signature, result }: Call, error: string | undefined, body: Decoded): void {
  if (error) result.reject(new PluginError("REMOTE_ERROR", error));
  else if ("value" in body) result.resolve(body.value);
  else {
    const message = `The result of ${signature.fullName} is not as declared: ${body.mismatch}`;
    result.reject(new PluginError("TYPE_MISMATCH", message));
  }
}

export const clientClosed = () => new PluginError("CLOSED", "The net/rpc client is closed");

/** The object that users call: a function for each method. */
export function createClient<Service extends NetRpcService>(
  contract: Contract,
  caller: Pick<Caller, "call" | "close">,
): NetRpcClient<Service> {
  const methods = [...contract.signatures.keys()].map((name) => [
    name,
    (input: unknown, options?: NetRpcCallOptions) => caller.call(name, input, options?.signal),
  ]);
  return { ...Object.fromEntries(methods), ...closable(async () => caller.close()) };
}
