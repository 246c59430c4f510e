// The types and services of peers/netrpc, declared for our side.
import { createHash } from "node:crypto";
import { defineNetRpcService, go } from "@oncerpc/plugin/netrpc";

export const handshake = { cookieKey: "NETRPC_PEER", cookieValue: "gob" };

const empty = go.struct({});
const Point = go.struct({ X: go.int32, Y: go.int32 });

/** A big.Int is a byte for its version and sign, then its magnitude. */
const BigInteger = go.selfEncoding({
  method: "GobEncode",
  encode(value) {
    const digits = (value < 0n ? -value : value).toString(16);
    return Buffer.from(
      `${value < 0n ? "03" : "02"}${digits.length % 2 ? "0" : ""}${digits}`,
      "hex",
    );
  },
  decode: ([sign, ...magnitude]) =>
    BigInt(`0x0${Buffer.from(magnitude).toString("hex")}`) * (sign & 1 ? -1n : 1n),
  zero: () => 0n,
});

/** A netip.Addr, of which only IPv4 is used. */
const Address = go.selfEncoding({
  method: "MarshalBinary",
  encode: (text) => Uint8Array.from(text ? text.split(".") : [], Number),
  decode: (bytes) => bytes.join("."),
  zero: () => "",
});

const Any = go.interface({
  "main.Point": Point,
  "time.Time": go.time,
  "*plugin.BasicError": go.basicError,
  get "main.Value"() {
    return Value;
  },
});

const Value = go.struct({
  Bool: go.bool,
  Int: go.int,
  Int8: go.int8,
  Int64: go.int64,
  Uint: go.uint,
  Uint16: go.uint16,
  Uint64: go.uint64,
  Float32: go.float32,
  Float64: go.float64,
  Complex: go.complex128,
  String: go.string,
  Bytes: go.bytes,
  Grid: go.slice(go.slice(go.int32)),
  Digest: go.array(3, go.uint8),
  Counts: go.map(go.string, go.uint64),
  Moves: go.map(go.array(2, go.int8), go.array(2, go.int8)),
  Point,
  get Next() {
    return go.pointer(Value);
  },
  get Children() {
    return go.slice(Value);
  },
  Any,
  Bag: go.map(go.string, Any),
  When: go.time,
  Deadline: go.pointer(go.time),
  Big: go.pointer(BigInteger),
  Address,
  Error: go.basicError,
});

export const Greeter = defineNetRpcService({
  Greet: { input: go.any, output: go.string },
  Fail: { input: go.string, output: empty },
  Print: { input: go.string, output: empty },
  Wait: { input: go.any, output: go.string },
  Release: { input: go.string, output: empty },
});

export const Store = defineNetRpcService({
  Put: { input: go.map(go.string, Any), output: go.any },
  Get: { input: go.string, output: go.struct({ Value: Any, Error: go.basicError }) },
});

export const Adder = defineNetRpcService({
  Add: { input: go.array(2, go.int64), output: go.int64 },
});

export const Counter = defineNetRpcService({
  Sum: { input: go.struct({ AdderID: go.uint32, Terms: go.slice(go.int64) }), output: go.int64 },
  Offer: { input: go.any, output: go.uint32 },
});

export const Transfer = defineNetRpcService({
  Receive: { input: go.uint32, output: empty },
  Send: { input: go.uint32, output: empty },
  Echo: { input: go.bytes, output: go.bytes },
});

export const Values = defineNetRpcService({ Echo: { input: Value, output: Value } });

// Only the Go plugin serves these two.
export const WatchedTransfer = defineNetRpcService({
  ...Transfer.methods,
  Written: { input: go.any, output: go.int64 },
});

export const Samples = defineNetRpcService({
  Sample: { input: go.any, output: Value },
  Compare: { input: Value, output: empty },
});

export const adder = { Add: ([a, b]) => a + b };

export const pattern = () =>
  Buffer.alloc(
    10 * 2 ** 20,
    Uint8Array.from({ length: 251 }, (_, i) => i),
  );

/** The SHA-256 of some chunks, taken no faster than `pause` lets it. */
export async function hashOf(chunks, pause = (_bytesRead) => {}) {
  const hash = createHash("sha256");
  let bytesRead = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    bytesRead += chunk.length;
    await pause(bytesRead);
  }
  return hash.digest("hex");
}
