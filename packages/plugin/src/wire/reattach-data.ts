import type { Protocol } from "../mode.js";
import type { Endpoint } from "./endpoint.js";

/** All that a host needs to connect to a running plugin. It survives JSON. */
export interface ReattachData extends Endpoint {
  protocol: Protocol;
  version: number;
  pid: number;
  /** The plugin is in test mode: closing disconnects from it and leaves it running. */
  test: boolean;
}
