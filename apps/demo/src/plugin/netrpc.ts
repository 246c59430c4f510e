import { ConnectError } from "@connectrpc/connect";
import { defineNetRpcService, go, netRpcPlugins } from "@oncerpc/plugin/netrpc";
import { echoReply } from "../services/echo.js";

const Echo = defineNetRpcService({ Echo: { input: go.string, output: go.string } });

export const echoPlugins = netRpcPlugins((router) =>
  router.plugin("echo", Echo, {
    Echo(message) {
      try {
        return echoReply(message);
      } catch (error) {
        // An error in net/rpc is only its text, with no code.
        throw new Error(ConnectError.from(error).rawMessage);
      }
    },
  }),
);
