// Several services on one server, and v1 beside v2 of one of them.
import { createClient, createTransport } from "@oncerpc/client";
import { EchoService } from "@oncerpc/proto/echo";
import { Health, HealthCheckResponse_ServingStatus as Status } from "@oncerpc/proto/health";
import { createServer } from "@oncerpc/server";
import { Stock as StockV1 } from "../gen/versions/v1/stock_pb.js";
import { Stock as StockV2 } from "../gen/versions/v2/stock_pb.js";

const stock = new Map([["tea", { north: 3, south: 4 }]]);
const countsOf = (item: string): Record<string, number> => stock.get(item) ?? {};

await using server = createServer({
  routes: (router) =>
    router
      .service(StockV1, {
        count: ({ item }) => ({ total: Object.values(countsOf(item)).reduce((a, b) => a + b, 0) }),
      })
      .service(StockV2, { count: ({ item }) => ({ byWarehouse: countsOf(item) }) })
      .service(EchoService, { echo: ({ message }) => ({ reply: `Server echoed: ${message}` }) }),
});

// One connection serves every client.
await using transport = createTransport({ address: (await server.listen()).address });
const item = "tea";
console.log("v1:", (await createClient(StockV1, { transport }).count({ item })).total);
console.log(
  "v2:",
  JSON.stringify((await createClient(StockV2, { transport }).count({ item })).byWarehouse),
);
console.log(
  "echo:",
  (await createClient(EchoService, { transport }).echo({ message: item })).reply,
);

// Each version has its own health, so v1 can be retired alone.
server.health.set(StockV1.typeName, "NOT_SERVING");
for (const { typeName: service } of [StockV1, StockV2]) {
  const { status } = await createClient(Health, { transport }).check({ service });
  console.log(`${service}:`, Status[status]);
}
