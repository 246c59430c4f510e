import { Code, ConnectError } from "@connectrpc/connect";
import { openTelemetry } from "@oncerpc/client/otel";
import { SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-node";
import { beforeEach, expect, test } from "vitest";
import { collect, failureOf, inTurn, never, rig, unavailable } from "./support/rig.ts";

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
beforeEach(() => exporter.reset());

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

test.each([
  ["grpc", "grpc"],
  ["grpc-web", "grpc"],
  ["connect", "connectrpc"],
])("%s: retries share the caller's trace, and a replay is marked", async (way, system) => {
  const reader = new Reader();
  const telemetry = openTelemetry({ meterProvider: new MeterProvider({ readers: [reader] }) });
  const replay = (_, { responseHeader }) => responseHeader.set("idempotent-replayed", "true") ?? {};
  const { server, calculator } = await rig(
    way,
    { resetCounter: inTurn(unavailable(), replay) },
    { telemetry },
  );
  const root = await trace.getTracer("test").startActiveSpan("root", async (span) => {
    await calculator.resetCounter({}, { headers: { traceparent: "stale" } });
    return span.spanContext();
  });

  const [first, second, call, ...more] = exporter.getFinishedSpans();
  expect(more).toEqual([]);
  const name = "calculator.Calculator/ResetCounter";
  const common = {
    "rpc.system.name": system,
    "rpc.method": name,
    "server.address": "127.0.0.1",
    "server.port": server.port,
  };
  const outcome = { ...common, "rpc.status_code": "OK", "oncerpc.replayed": true };
  expect(call).toMatchObject({
    name,
    parentSpanContext: root,
    attributes: { ...outcome, "oncerpc.attempts": 2 },
  });
  const child = { name, kind: SpanKind.CLIENT, parentSpanContext: call.spanContext() };
  expect(first).toMatchObject({
    ...child,
    status: { code: SpanStatusCode.ERROR },
    attributes: { "error.type": "UNAVAILABLE" },
  });
  expect(second).toMatchObject({ ...child, attributes: { ...outcome, "oncerpc.attempt": 2 } });
  expect(server.requests.map((request) => request.traceparent)).toEqual(
    [first, second].map((span) => `00-${root.traceId}-${span.spanContext().spanId}-01`),
  );

  const [{ metrics }] = (await reader.collect()).resourceMetrics.scopeMetrics;
  expect(metrics).toMatchObject([
    {
      descriptor: { name: "rpc.client.call.duration", unit: "s" },
      dataPoints: [{ attributes: outcome, value: { count: 1 } }],
    },
    { descriptor: { name: "oncerpc.client.attempts" }, dataPoints: [{ value: 2 }] },
  ]);
});

test("every span ends: a lost hedge, a deadline, and a stream that fails late", async () => {
  const handlers = {
    add: inTurn(never, {}),
    divide: never,
    async *watchCounter() {
      yield {};
      throw new ConnectError("", Code.DataLoss);
    },
  };
  const { calculator } = await rig("grpc", handlers, { telemetry: openTelemetry() });
  await calculator.add({}, { retry: { maxAttempts: 2, hedging: { delayMs: 1 } } });
  await failureOf(calculator.divide({}, { timeoutMs: 10 }));
  await failureOf(collect(calculator.watchCounter({})));
  expect(exporter.getFinishedSpans().map((span) => span.attributes["rpc.status_code"])).toEqual([
    ...["OK", "CANCELLED", "OK"],
    ...["DEADLINE_EXCEEDED", "DEADLINE_EXCEEDED"],
    ...["DATA_LOSS", "DATA_LOSS"],
  ]);
});
