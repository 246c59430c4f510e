import type { Logger } from "../logger.js";
import { isInteger } from "../wire/handshake.js";
import { defaultNetwork, type ListenSettings } from "../wire/listen.js";

/** The highest version that both have. With none, our lowest: the host then explains the refusal. */
export function negotiate(ours: number[], logger: Logger): number {
  const entries = (process.env.PLUGIN_PROTOCOL_VERSIONS ?? "").split(",").filter(Boolean);
  for (const entry of entries.filter((entry) => !isInteger(entry))) {
    logger.warn({ entry }, "skipped an entry of PLUGIN_PROTOCOL_VERSIONS that is no integer");
  }
  const shared = entries
    .filter(isInteger)
    .map(Number)
    .filter((version) => ours.includes(version));
  return shared.length > 0 ? Math.max(...shared) : Math.min(...ours);
}

export function listenSettings(
  network: ListenSettings["network"] = defaultNetwork,
): ListenSettings {
  const { env } = process;
  return {
    network,
    folder: env.PLUGIN_UNIX_SOCKET_DIR || undefined,
    group: env.PLUGIN_UNIX_SOCKET_GROUP || undefined,
    minPort: Number(env.PLUGIN_MIN_PORT ?? 0),
    maxPort: Number(env.PLUGIN_MAX_PORT ?? 0),
  };
}
