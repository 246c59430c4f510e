import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { frameworks } from "./frameworks.ts";
import { service } from "./service.ts";
import { gate, hookedStore, start } from "./support.ts";

describe.each(frameworks)("%s", (_name, mount) => {
  const bytes = randomBytes(300_000);
  const inChunks = () =>
    Readable.from([0, 1, 2].map((i) => bytes.subarray(i * 1e5, (i + 1) * 1e5)));

  test.each([
    ["end", 201, () => bytes, bytes],
    ["a pipe", 200, inChunks, bytes],
    ["an empty 204", 204, () => undefined, Buffer.alloc(0)],
  ])("an answer by %s replays, but not its cookie", async (_how, status, body, expected) => {
    const headers = { "set-cookie": "id=1", location: "/charges/1", "x-token": "t" };
    const { post, runs } = await service(mount, {
      answer: () => ({ status, headers, body: body() }),
      omitHeaders: ["X-Token"],
    });
    const [first, second] = [await post(), await post({ key: '"k1"' })];
    expect(first).toMatchObject({ status, replayed: false, headers: { "x-token": "t" } });
    expect(first.headers["set-cookie"]).toEqual(["id=1"]);
    expect(second).toMatchObject({ status, replayed: true, headers: { location: "/charges/1" } });
    expect(second.headers).not.toHaveProperty("set-cookie");
    expect(second.headers).not.toHaveProperty("x-token");
    expect(first.bytes.equals(expected) && second.bytes.equals(expected)).toBe(true);
    expect(runs).toHaveLength(1);
  });

  test("50 duplicates at once share one run", async () => {
    const { post, runs } = await service(mount, {
      answer: ({ seen }) => seen("wait", 49).then(() => ({ body: "done" })),
    });
    const replies = await Promise.all(Array.from({ length: 50 }, () => post()));
    expect(replies.map((reply) => reply.text)).toEqual(Array(50).fill("done"));
    expect(replies.filter((reply) => reply.replayed)).toHaveLength(49);
    expect(runs).toHaveLength(1);
  });

  test("no byte leaves before the record is stored", async () => {
    let socket: { bytesWritten: number };
    let writtenBefore: number;
    const complete = async () => {
      await new Promise(setImmediate);
      writtenBefore = socket.bytesWritten;
    };
    const { post, server } = await service(mount, {
      answer: () => ({ body: inChunks() }),
      engineOptions: { store: hookedStore({ complete }) },
    });
    server.on("connection", (connection) => {
      socket = connection;
    });
    expect((await post()).bytes).toHaveLength(bytes.length);
    expect(writtenBefore).toBe(0);
  });

  test.each([
    ["before the handler answers", false, "one two"],
    ["while the handler pipes", true, "one two"],
    ["before an empty answer", false, ""],
  ])("a client hangs up %s, and its retry replays", async (_when, piping, text) => {
    const running = gate();
    const pause = async () => {
      running.open();
      await closed;
      await new Promise(setImmediate);
    };
    async function* parts() {
      yield Buffer.from("one ");
      if (piping) await pause();
      yield Buffer.from("two");
    }
    const { port, post, runs, nextClose } = await service(mount, {
      async answer() {
        if (!piping) await pause();
        return { status: 202, body: text ? Readable.from(parts()) : undefined };
      },
    });
    const closed = nextClose();
    const first = start(port);
    await running.opened;
    first.hangUp();
    expect(await post()).toMatchObject({ status: 202, text, replayed: true });
    expect(runs).toHaveLength(1);
  });

  test("a client hangs up during the claim, and the handler still gets a whole body", async () => {
    const claiming = gate();
    const claim = () => {
      claiming.open();
      return closed;
    };
    const { port, post, runs, nextClose, idempotency } = await service(mount, {
      engineOptions: { store: hookedStore({ claim }) },
    });
    const closed = nextClose();
    const first = start(port);
    await claiming.opened;
    first.hangUp();
    await idempotency.drain();
    expect(await post()).toMatchObject({ status: 201, text: "run 1" });
    expect(runs.map((run) => `${run.body}`)).toEqual(['{"amount":10}']);
  });

  test("a stream that fails half way is not replayed as a success", async () => {
    async function* parts() {
      yield Buffer.from("half");
      throw new Error("disk gone");
    }
    const { post, runs } = await service(mount, {
      answer: () => ({ body: Readable.from(parts()) }),
    });
    expect([500, "cut"]).toContain(
      await post().then(
        ({ status }) => status,
        () => "cut",
      ),
    );
    expect(await post()).toMatchObject({ status: 500, replayed: true });
    expect(runs).toHaveLength(1);
  });

  test.each([
    ["whole", () => bytes],
    ["piped", inChunks],
  ])("a %s response past the limit reaches the first caller; others get 410", async (_, body) => {
    const { post, runs, events } = await service(mount, {
      answer: () => ({ body: body() }),
      maxResponseBytes: 1000,
    });
    expect((await post()).bytes.equals(bytes)).toBe(true);
    expect((await post()).json()).toMatchObject({ status: 410, reason: "RESULT_UNAVAILABLE" });
    expect(runs).toHaveLength(1);
    const { error } = events.find((event) => event.type === "resultNotStored");
    expect(error.message).toContain("maxResponseBytes");
  });
});
