import { servePlugin } from "@oncerpc/plugin";
import { EchoService } from "@oncerpc/proto/echo";
import { handshake, Progress, Worker } from "./contract.js";

await servePlugin({
  handshake,
  versions: {
    1: (router, { broker }) =>
      router
        .service(EchoService, { echo: ({ message }) => ({ reply: `Server echoed: ${message}` }) })
        .service(Worker, {
          async work({ progressId }) {
            await using host = await broker.dial(progressId);
            for (const percent of [50, 100]) await host.client(Progress).report({ percent });
            return "done";
          },
        }),
  },
});
