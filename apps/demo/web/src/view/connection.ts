import type { Reading } from "../calls/watch.js";
import { byId } from "./dom.js";

const states = { live: "Server connected", gone: "Server gone", failing: "Server not ready" };

export function showReading(reading: Reading): void {
  if (reading.state === "live") byId("counter", HTMLElement).textContent = String(reading.value);
  // A repeated failure must not be announced again at each attempt to reconnect.
  if (document.body.dataset.server === reading.state) return;
  document.body.dataset.server = reading.state;
  byId("connection", HTMLElement).textContent = states[reading.state];
  byId("alert", HTMLElement).textContent = alertFor(reading);
}

function alertFor(reading: Reading): string {
  if (reading.state === "live") return "";
  return reading.state === "gone"
    ? "The server is gone. This page reconnects by itself when it is back."
    : `The server cannot show the counter: ${reading.message}`;
}
