// Reads 200,000 messages of 1 KiB, and prints how much the heap grew while the stream was open.
// The server writes ready-made frames, so that the time and the memory are the client's.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import { create, toBinary } from "@bufbuild/protobuf";
import { createClient } from "@oncerpc/client";
import { EchoResponseSchema, EchoService } from "@oncerpc/proto/echo";

const way = process.argv[2];
const total = 200_000;
const body = toBinary(EchoResponseSchema, create(EchoResponseSchema, { reply: "x".repeat(1024) }));
const prefix = Buffer.alloc(5);
prefix.writeUInt32BE(body.length, 1);
const batch = Buffer.concat(Array(50).fill([prefix, body]).flat());

const server = (way === "fetch" ? http : http2).createServer(async (request, response) => {
  response.writeHead(200, { "content-type": request.resume().headers["content-type"] });
  for (let sent = 0; sent < total; sent += 50) {
    if (!response.write(batch)) await once(response, "drain");
  }
});
await once(server.listen(0, "127.0.0.1"), "listening");

const address = `127.0.0.1:${server.address().port}`;
const client = createClient(
  EchoService,
  way === "fetch" ? { address, fetch } : { address, protocol: way },
);
const heap = () => gc() ?? process.memoryUsage().heapUsed;
let count = 0;
let early;
for await (const _ of client.serverStreamEcho({}, { signal: new AbortController().signal })) {
  if (++count === 10_000) early = heap();
  if (count < total) continue;
  console.log(JSON.stringify({ count, growthBytes: heap() - early }));
  process.exit();
}
