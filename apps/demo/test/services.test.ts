import { Code } from "@connectrpc/connect";
import { createClient } from "@oncerpc/client";
import { Calculator } from "@oncerpc/proto/calculator";
import { EchoService } from "@oncerpc/proto/echo";
import { beforeAll, describe, expect, test } from "vitest";
import { runCli, startServe } from "./support/cli.ts";
import { cliForTest, collect } from "./support/fixtures.ts";

let address: string;
let calculator: ReturnType<typeof createClient<typeof Calculator>>;
let echo: ReturnType<typeof createClient<typeof EchoService>>;

beforeAll(async () => {
  const server = await startServe(["--store", "memory"]);
  address = server.url;
  calculator = createClient(Calculator, { address });
  echo = createClient(EchoService, { address });
  return () => Promise.all([calculator.close(), echo.close(), server.stop()]);
});

describe("Calculator", () => {
  test.for([
    ["add", 2, 3, 5],
    ["subtract", 2, 3, -1],
    ["multiply", -1e8, 1e7, -1e15],
    ["divide", 1, 4, 0.25],
  ])("%s(%d, %d) is %d", async ([method, a, b, result]) => {
    expect(await calculator[method]({ a, b })).toMatchObject({ result });
  });

  test.for([
    ["divide", 1, 0, { code: Code.InvalidArgument, rawMessage: "Division by zero" }],
    ["add", NaN, 1, { code: Code.InvalidArgument }],
    ["divide", 1, -Infinity, { code: Code.InvalidArgument }],
    ["add", 1e15, 1, { code: Code.OutOfRange }],
    ["multiply", -1e308, 10, { code: Code.OutOfRange }],
  ])("%s(%d, %d) is refused", async ([method, a, b, error]) => {
    await expect(calculator[method]({ a, b })).rejects.toMatchObject(error);
  });
});

describe("Echo", () => {
  const requests = (...messages) => messages.map((message) => ({ message }));
  const replies = async (stream) => (await collect(stream)).map(({ reply }) => reply);

  test("answers in all four shapes", async () => {
    expect((await echo.echo({ message: "M" })).reply).toBe("Server echoed: M");
    expect(await replies(echo.serverStreamEcho({ message: "M" }))).toEqual(
      [1, 2, 3, 4, 5].map((number) => `Echo #${number}: M`),
    );
    const { reply } = await echo.clientStreamEcho(requests("A", "B", "C"));
    expect(reply).toBe("Received 3 messages: A, B, C");
    const twoWay = await replies(echo.bidirectionalEcho(requests("PiNg", "pings")));
    expect(twoWay).toEqual(["Echo: PiNg", "Pong!", "Echo: pings"]);
  });

  test("answers each two-way message before the next is sent", async () => {
    let heard = () => {};
    async function* talk() {
      for (const message of ["a", "b"]) {
        const answered = new Promise((resolve) => {
          heard = resolve;
        });
        yield { message };
        await answered;
      }
    }
    const seen = [];
    for await (const { reply } of echo.bidirectionalEcho(talk())) heard(seen.push(reply));
    expect(seen).toEqual(["Echo: a", "Echo: b"]);
  });

  test("counts characters, not UTF-16 units", async () => {
    const message = "🙂".repeat(1000);
    expect((await echo.echo({ message })).reply).toBe(`Server echoed: ${message}`);
  });

  test.for([0, 1001])("refuses %d characters in every shape", async (length) => {
    const message = "x".repeat(length);
    for (const call of [
      () => echo.echo({ message }),
      () => collect(echo.serverStreamEcho({ message })),
      () => echo.clientStreamEcho(requests("ok", message)),
      () => collect(echo.bidirectionalEcho(requests("ok", message))),
    ]) {
      await expect(call()).rejects.toMatchObject({ code: Code.InvalidArgument });
    }
  });

  test("bounds what a client stream can pile up", async () => {
    const flood = Array(1100).fill({ message: "🙂".repeat(1000) });
    await expect(echo.clientStreamEcho(flood)).rejects.toThrow("The messages pass 4000000 bytes");
  });
});

describe("call", () => {
  const call = (...args) => runCli(["call", "--address", address, ...args]);

  test("--key repeats a call by hand, over another protocol too", async () => {
    const args = ["IncrementCounter", '{"increment":5}', "--key", "order-17"];
    expect((await call(...args)).stdout).toBe('{"value":5,"wasDuplicate":false}\n');
    const again = await call(...args, "--protocol", "connect");
    expect(again).toEqual({ status: 0, stdout: '{"value":5,"wasDuplicate":true}\n', stderr: "" });
  });

  test("sends and prints streams, one message a line", async () => {
    const { stdout } = await call("echo.EchoService/BidirectionalEcho", '{"message":"ping"}');
    expect(stdout).toBe('{"reply":"Echo: ping"}\n{"reply":"Pong!"}\n');
  });

  test("prints an endless stream as it comes", async () => {
    const watch = cliForTest(["call", "watchCounter", "--address", address]);
    await watch.printed(/"value"/);
    await calculator.resetCounter({});
    await calculator.incrementCounter({ increment: 77 });
    await watch.printed(/"value":77/);
  });

  test("--timeout-ms ends a call", async () => {
    const { status, stderr } = await call("WatchCounter", "--timeout-ms", "100");
    expect(stderr).toContain("[deadline_exceeded]");
    expect(status).toBe(1);
  });

  test("reports a refusal in one line", async () => {
    expect(await call("Divide", '{"a":1}')).toEqual({
      status: 1,
      stdout: "",
      stderr: "oncerpc-demo: [invalid_argument] Division by zero\n",
    });
  });
});
