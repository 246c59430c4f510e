// A typed service with no .proto.
import { createClient } from "@oncerpc/client";
import { createIdempotency, memoryStore } from "@oncerpc/idempotency";
import { type BinaryCodec, defineService } from "@oncerpc/proto";
import { createServer } from "@oncerpc/server";
import { z } from "zod";

const text = z.object({ text: z.string().max(100) });

const uint32: BinaryCodec<number> = {
  encode(value) {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32BE(value);
    return bytes;
  },
  decode: (bytes) => Buffer.from(bytes).readUInt32BE(),
};

const Text = defineService("examples.plain.Text", {
  uppercase: { input: text, output: text, idempotent: true },
  lowercase: { input: text, output: text, idempotent: true },
  reverse: { input: text, output: text, idempotent: true },
  addToTally: { input: uint32, output: uint32, deduplicate: true },
});

const characters = (text: string) =>
  Array.from(new Intl.Segmenter().segment(text), (s) => s.segment);
const idempotency = createIdempotency({ store: memoryStore() });
let tally = 0;

await using server = createServer({
  idempotency,
  onClose: idempotency.close,
  routes: (router) =>
    router.service(Text, {
      uppercase: ({ text }) => ({ text: text.toUpperCase() }),
      lowercase: ({ text }) => ({ text: text.toLowerCase() }),
      reverse: ({ text }) => ({ text: characters(text).reverse().join("") }),
      addToTally(amount) {
        tally += amount;
        return tally;
      },
    }),
});
await using client = createClient(Text, { address: (await server.listen()).address });

for (const method of ["uppercase", "lowercase", "reverse"] as const) {
  console.log(`${method}:`, (await client[method]({ text: "Once 👍🏽" })).text);
}
console.log(
  "too long:",
  await client.reverse({ text: "x".repeat(101) }).catch((error) => error.message),
);
const addFive = () => client.addToTally(5, { idempotencyKey: "five" });
console.log("5 added twice with one key:", `${await addFive()}, ${await addFive()}`);
