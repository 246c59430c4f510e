import { go } from "../gob/go.js";
import { createContract } from "./service.js";

const empty = go.struct({});

/** What a plugin serves on the first stream of every connection. */
export const control = createContract(
  {
    Ping: { input: go.bool, output: empty },
    Quit: { input: go.bool, output: empty },
    Dispense: { input: go.string, output: go.uint32 },
  },
  { maxMessageBytes: 1024 * 1024, maxValues: 1024 },
  (name) => `${name === "Dispense" ? "Dispenser" : "Control"}.${name}`,
);

/** The host opens a stream for each of these, in this order, straight after the control stream. */
export const outputChannels = ["stdout", "stderr"] as const;
