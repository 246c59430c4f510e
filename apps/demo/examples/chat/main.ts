// A two-way stream whose state is cleaned up however the stream ends.
import { PassThrough } from "node:stream";
import { createClient } from "@oncerpc/client";
import { createServer } from "@oncerpc/server";
import { Chat } from "../gen/chat/chat_pb.js";
import { createRoom } from "./room.js";

const room = createRoom();
await using server = createServer({ routes: (router) => router.service(Chat, room.service) });
const { address } = await server.listen();

async function join(name: string) {
  const client = createClient(Chat, { address });
  const input = new PassThrough({ objectMode: true });
  const cancel = new AbortController();
  const options = { headers: { "chat-name": name }, signal: cancel.signal };
  const lines = client.join(input, options)[Symbol.asyncIterator]();
  const hear = async () => (await lines.next()).value?.text;
  await hear();
  return { client, input, cancel, hear };
}

type Member = Awaited<ReturnType<typeof join>>;
const waysToLeave = {
  polite: (member: Member) => member.input.end(),
  hasty: (member: Member) => member.cancel.abort(),
  unplugged: (member: Member) => member.client.close(),
};

const host = await join("host");
for (const [name, leave] of Object.entries(waysToLeave)) {
  const guest = await join(name);
  guest.input.write({ text: "hello" });
  const heard = [await host.hear(), await host.hear()];
  await leave(guest);
  console.log([...heard, await host.hear(), `members: ${room.members.size}`].join("; "));
  await guest.client.close();
}
await host.client.close();
