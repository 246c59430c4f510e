// Compiled, never run, with a browser project's libraries and no Node types.
import type { Client as ConnectClient } from "@connectrpc/connect";
import { CallError, createClient, createTransport } from "@oncerpc/client";
import { defineService } from "@oncerpc/proto";
import { Calculator } from "@oncerpc/proto/calculator";
import { EchoService } from "@oncerpc/proto/echo";
import { z } from "zod";

const address = "/";
const calculator = createClient(Calculator, { address, fetch, methods: { add: { retry: false } } });
(await calculator.incrementCounter({}, { idempotencyKey: "k" })).value satisfies number;
createClient(EchoService, { address }) satisfies ConnectClient<typeof EchoService>;
calculator.close() satisfies Promise<void>;
// @ts-expect-error: a field of the wrong type
calculator.add({ a: "1" });
// @ts-expect-error: no such method
createClient(Calculator, { address, methods: { sum: {} } });
// @ts-expect-error: a transport has its own address
createClient(Calculator, { address, transport: createTransport({ address }) });
// @ts-expect-error: a breaker outlives a call
calculator.add({}, { retry: { breaker: true } });

const Door = defineService("test.Door", {
  close: { input: z.object({ gently: z.boolean() }), output: z.coerce.date() },
  knock: { input: z.number(), output: z.string(), kind: "bidi_streaming" },
});
const door = createClient(Door, { address });
door.close({ gently: true }) satisfies Promise<Date>;
door.knock([1, 2]) satisfies AsyncIterable<string>;
door[Symbol.asyncDispose]() satisfies PromiseLike<void>;
// @ts-expect-error: close is the service's method here
door.close();

declare const error: unknown;
if (error instanceof CallError) error.mayHaveTakenEffect satisfies boolean;
