export type {
  Broker,
  BrokerConnection,
  BrokerServeOptions,
  BrokerServer,
} from "./broker/broker.js";
export { type ExitStatus, PluginError, type PluginErrorReason } from "./error.js";
export { discoverPlugins } from "./host/discover.js";
export { createPluginGroup, launchPlugin, type PluginGroup, reattachPlugin } from "./host/entry.js";
export type { Plugin } from "./host/handle.js";
export type { LaunchOptions, PluginEvent, RestartOptions } from "./host/options.js";
export type { ReattachOptions } from "./host/reattach.js";
export type { PluginSet } from "./mode.js";
export { createPluginLogger, type PluginLogger, type PluginLoggerOptions } from "./serve/hclog.js";
export type {
  PluginContext,
  PluginRoutes,
  ServeOptions,
  TestServeOptions,
} from "./serve/options.js";
export { servePlugin, servePlugins } from "./serve/serve.js";
export { serveTestPlugin, type TestPlugin } from "./serve/test-mode.js";
export type { Handshake } from "./wire/cookie.js";
export type { ReattachData } from "./wire/reattach-data.js";
