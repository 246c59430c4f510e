// A host that launches Echo, is called back through the broker, and survives the plugin's crash.
import { fileURLToPath } from "node:url";
import { launchPlugin } from "@oncerpc/plugin";
import { EchoService } from "@oncerpc/proto/echo";
import { handshake, Progress, Worker } from "./contract.js";

await using plugin = await launchPlugin({
  command: [process.execPath, fileURLToPath(new URL("plugin.js", import.meta.url))],
  handshake,
  versions: [1],
  restart: true,
  onEvent: ({ type }) => type === "restarted" && console.log("the plugin was restarted"),
});
const [echo, worker] = [plugin.client(EchoService), plugin.client(Worker)];

const progress = await plugin.broker.serve((router) =>
  router.service(Progress, {
    report({ percent }) {
      console.log(`called back: ${percent}%`);
      return null;
    },
  }),
);

async function usePlugin(message: string) {
  console.log((await echo.echo({ message })).reply);
  console.log(await worker.work({ progressId: progress.id }));
}

await usePlugin("before the crash");
process.kill(plugin.pid, "SIGKILL");
await usePlugin("after the crash");
