import { closable, deferred } from "../wait.js";
import type { ReattachData } from "../wire/reattach-data.js";
import { resolveServing, type TestServeOptions } from "./options.js";
import { divertOutput } from "./output.js";
import { startServing } from "./serving.js";

export interface TestPlugin extends AsyncDisposable {
  /** For `reattachPlugin`, or for any other go-plugin host. */
  readonly reattach: ReattachData;
  /** Resolves once serving has ended, by `close` or at a host's request. */
  readonly closed: Promise<void>;
  close(): Promise<void>;
}

/** Serves inside this process, for tests and debuggers: no cookie, no handshake and no exit. */
export async function serveTestPlugin(options: TestServeOptions): Promise<TestPlugin> {
  const { version: chosen, syncOutput, ...serving } = options;
  const settings = resolveServing(serving);
  const version = chosen ?? Math.max(...settings.sets.keys());
  const output = syncOutput ? divertOutput() : undefined;
  const stop = deferred();
  const terms = { version, credentials: settings.credentials, multiplex: false, output };
  const served = await startServing(settings, { ...terms, shutdown: stop.resolve }).catch(
    (error) => {
      output?.restore();
      throw error;
    },
  );
  const closed = stop.promise.then(served.close).finally(output?.restore);
  closed.catch((err) => settings.logger.error({ err }, "plugin failed to close"));
  return {
    reattach: {
      protocol: served.protocol,
      version,
      ...served.endpoint,
      pid: process.pid,
      test: true,
    },
    closed,
    ...closable(() => {
      stop.resolve();
      return closed;
    }),
  };
}
