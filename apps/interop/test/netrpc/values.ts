import fc from "fast-check";

const zero = {
  Bool: false,
  Int: 0n,
  Int8: 0,
  Int64: 0n,
  Uint: 0n,
  Uint16: 0,
  Uint64: 0n,
  Float32: 0,
  Float64: 0,
  Complex: { real: 0, imag: 0 },
  String: "",
  Bytes: new Uint8Array(),
  Grid: [],
  Digest: [0, 0, 0],
  Counts: new Map(),
  Moves: new Map(),
  Point: { X: 0, Y: 0 },
  Next: null,
  Children: [],
  Any: null,
  Bag: new Map(),
  When: new Date("0001-01-01T00:00:00Z"),
  Deadline: null,
  Big: null,
  Address: "",
  Error: null,
};

/** The same as `sample` in peers/netrpc/value.go. */
export const sample = {
  Bool: true,
  Int: -(2n ** 63n),
  Int8: -128,
  Int64: 2n ** 63n - 1n,
  Uint: 2n ** 53n + 1n,
  Uint16: 256,
  Uint64: 2n ** 64n - 1n,
  Float32: 1.5,
  Float64: -Math.PI,
  Complex: { real: 1, imag: -2 },
  String: "héllo 世界",
  Bytes: Uint8Array.of(0, 255),
  Grid: [[-1, 64], []],
  Digest: [1, 0, 200],
  Counts: new Map(Object.entries({ "": 0n, a: 128n })),
  Moves: new Map().set([1, 2], [3, -4]),
  Point: { X: 0, Y: -7 },
  Next: { ...zero, String: "next" },
  Children: [{ ...zero, Int: 1n }, zero],
  Any: [
    null,
    1n,
    2.5,
    "three",
    { type: "uint16", value: 4 },
    new Map([["at", { type: "main.Point", value: { X: 5, Y: 6 } }]]),
    { type: "[]string", value: ["7"] },
  ],
  Bag: new Map([["error", { type: "*plugin.BasicError", value: new Error("inside") }]]),
  When: new Date("1969-07-20T20:17:40.123Z"),
  Deadline: null,
  Big: -258n,
  Address: "127.0.0.1",
  Error: new Error("failed"),
};

const few = (item) => fc.array(item, { maxLength: 2 });
const mapOf = (key, item) =>
  fc
    .uniqueArray(fc.tuple(key, item), { maxLength: 2, selector: ([key]) => String(key) })
    .map((entries) => new Map(entries));
const tagged = (type, value) => value.map((value) => ({ type, value }));
const integer = (bits) => fc.bigInt(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n);
// Go leaves a field of -0 out, as it does one of 0.
const unsignedZero = (float) => float.map((value) => value + 0);

const int8 = integer(8).map(Number);
const uint64 = fc.bigInt(0n, 2n ** 64n - 1n);
const string = fc.string({ unit: "binary", maxLength: 5 });
const bytes = fc.uint8Array();
const point = fc.record({ X: fc.integer(), Y: fc.integer() }, { noNullPrototype: true });
const time = fc.date({ noInvalidDate: true });
const error = string.map((message) => new Error(message));
const complex = fc.record({ real: unsignedZero(fc.double()), imag: unsignedZero(fc.double()) });

function anyOf(depth) {
  const flat = [
    ...[fc.constant(null), fc.boolean(), integer(64), fc.double(), string, bytes],
    tagged("uint64", uint64),
    tagged("[]float32", few(fc.float())),
    tagged("[]complex128", few(complex)),
    tagged("main.Point", point),
    tagged("time.Time", time),
    tagged("*plugin.BasicError", error),
  ];
  if (depth === 0) return fc.oneof(...flat);
  const inner = anyOf(depth - 1);
  const nested = [few(inner), mapOf(string, inner), tagged("main.Value", valuesOf(depth - 1))];
  return fc.oneof(fc.oneof(...flat), fc.oneof(...nested));
}

/** Values of Go's `Value`. Fields are often zero, which is when gob leaves them out. */
export function valuesOf(depth) {
  const inner = depth > 0 && valuesOf(depth - 1);
  const any = anyOf(depth);
  const fields = {
    Bool: fc.boolean(),
    Int: integer(64),
    Int8: int8,
    Int64: integer(64),
    Uint: uint64,
    Uint16: fc.nat(65_535),
    Uint64: uint64,
    Float32: unsignedZero(fc.float()),
    Float64: unsignedZero(fc.double()),
    Complex: complex,
    String: string,
    Bytes: bytes,
    Grid: few(few(fc.integer())),
    Digest: fc.array(fc.nat(255), { minLength: 3, maxLength: 3 }),
    Counts: mapOf(string, uint64),
    Moves: mapOf(fc.tuple(int8, int8), fc.tuple(int8, int8)),
    Point: point,
    ...(inner && { Next: inner, Children: few(inner) }),
    Any: any,
    Bag: mapOf(string, any),
    When: time,
    Deadline: time,
    Big: integer(200),
    Address: fc.ipV4(),
    Error: error,
  };
  return fc.record(fields, { requiredKeys: [] }).map((some) => ({ ...zero, ...some }));
}
