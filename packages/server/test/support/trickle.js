// Sends a server a body one byte at a time, and prints the heap that each byte holds.
import { once } from "node:events";
import { connect as connectHttp2 } from "node:http2";
import { connect } from "node:net";
import { EchoService } from "@oncerpc/proto/echo";
import { createServer } from "@oncerpc/server";

const [version, type] = process.argv.slice(2);
const count = 10_000;
const path = "/echo.EchoService/Echo";
const routes = (router) => router.service(EchoService, { echo: () => ({}) });
const server = createServer({ routes });
const { address } = await server.listen();

async function openHttp1() {
  const socket = connect(Number(new URL(address).port), "127.0.0.1").setNoDelay();
  socket.on("error", () => {});
  socket.write(`POST ${path} HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n`);
  socket.write(`content-type: ${type}\r\n\r\n`);
  // The prefix of a message of 1 MiB.
  if (type.includes("grpc")) socket.write("5\r\n\0\0\x10\0\0\r\n");
  await once(socket, "connect");
  return (sent) => socket.write("1\r\n \r\n", sent);
}

async function openHttp2() {
  const session = connectHttp2(address).on("error", () => {});
  const stream = session.request({ ":method": "POST", ":path": path, "content-type": type });
  await once(
    stream.on("error", () => {}),
    "ready",
  );
  return (sent) => stream.write(" ", sent);
}

function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const sendByte = await (version === "2" ? openHttp2() : openHttp1());
const trickle = async () => {
  for (let n = 0; n < count; n++)
    await new Promise((resolve) => sendByte(() => setImmediate(resolve)));
};
// The first round compiles the code.
await trickle();
const before = heapUsed();
await trickle();
console.log((heapUsed() - before) / count);
await server.close({ graceMs: 0 });
