// gRPC's interop cases that need no credentials: each call, and what its client must see.
import { Code } from "@connectrpc/connect";
import type { Call, Seen } from "./call.ts";

const test = (name: string) => `grpc.testing.TestService/${name}`;
const zeros = (size: number) => ({ payload: { body: Buffer.alloc(size).toString("base64") } });
const askFor = (...sizes: number[]) => ({ responseParameters: sizes.map((size) => ({ size })) });

const upSizes = [27_182, 8, 1828, 45_904];
const downSizes = [31_415, 9, 2653, 58_979];
const turns = upSizes.map((size, i) => ({ ...zeros(size), ...askFor(downSizes[i]) }));
const large = {
  method: test("UnaryCall"),
  requests: [{ ...zeros(271_828), responseSize: 314_159 }],
};
const largeReply = { code: 0, responses: [zeros(314_159)] };

const headers = { "x-grpc-test-echo-initial": "test_initial_metadata_value" };
const trailers = { "x-grpc-test-echo-trailing-bin": "ababab" };
const metadata = { ...headers, ...trailers };

function status(method: string, message: string): [Call, Partial<Seen>] {
  const responseStatus = { code: Code.Unknown, message };
  return [
    { method: test(method), requests: [{ responseStatus }] },
    { ...responseStatus, responses: [] },
  ];
}

export const cases = Object.entries<[Call, Partial<Seen>]>({
  "empty unary": [
    { method: test("EmptyCall"), requests: [{}] },
    { code: 0, responses: [{}] },
  ],
  "large unary": [large, largeReply],
  "large unary with gzip": [{ ...large, gzip: true }, largeReply],
  "client streaming": [
    { method: test("StreamingInputCall"), requests: upSizes.map(zeros) },
    { code: 0, responses: [{ aggregatedPayloadSize: 74_922 }] },
  ],
  "server streaming": [
    { method: test("StreamingOutputCall"), requests: [askFor(...downSizes)] },
    { code: 0, responses: downSizes.map(zeros) },
  ],
  "ping-pong": [
    { method: test("FullDuplexCall"), requests: turns, takeTurns: true },
    { code: 0, responses: downSizes.map(zeros) },
  ],
  "empty stream": [
    { method: test("FullDuplexCall"), requests: [] },
    { code: 0, responses: [] },
  ],
  "custom metadata, unary": [
    { ...large, metadata },
    { ...largeReply, headers, trailers },
  ],
  "custom metadata, streaming": [
    {
      method: test("FullDuplexCall"),
      requests: [{ ...zeros(271_828), ...askFor(314_159) }],
      metadata,
    },
    { ...largeReply, headers, trailers },
  ],
  "status code and message, unary": status("UnaryCall", "test status message"),
  "status code and message, streaming": status("FullDuplexCall", "test status message"),
  "special characters in a status, unary": status("UnaryCall", "\t\n 100% +sure\r\n☺ and 😈\t\n"),
  "special characters in a status, streaming": status("FullDuplexCall", "\t\n%41 é\r\n😈\t\n"),
  "unimplemented method": [
    { method: test("UnimplementedCall"), requests: [{}] },
    { code: Code.Unimplemented },
  ],
  "unimplemented service": [
    { method: "grpc.testing.UnimplementedService/UnimplementedCall", requests: [{}] },
    { code: Code.Unimplemented },
  ],
  "cancel after begin": [
    { method: test("StreamingInputCall"), requests: [], keepOpen: true, cancelAfter: 0 },
    { code: Code.Canceled, responses: [] },
  ],
  "cancel after the first response": [
    { method: test("FullDuplexCall"), requests: [turns[0]], keepOpen: true, cancelAfter: 1 },
    { code: Code.Canceled, responses: [zeros(downSizes[0])] },
  ],
  // A deadline of 1 ms mostly passes before the call leaves, so there is a longer one too.
  ...Object.fromEntries(
    [1, 200].map((timeoutMs) => [
      `timeout of ${timeoutMs} ms on a sleeping server`,
      [
        { method: test("FullDuplexCall"), requests: [zeros(27_182)], keepOpen: true, timeoutMs },
        { code: Code.DeadlineExceeded, responses: [] },
      ],
    ]),
  ),
}).map(([name, [call, expected]]) => ({ name, call, expected }));
