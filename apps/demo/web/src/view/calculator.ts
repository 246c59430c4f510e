import { outcomeOf } from "../calls/failure.js";
import type { Call } from "../calls/record.js";
import type { Sender } from "../calls/sender.js";
import { byId } from "./dom.js";

const operations = ["add", "subtract", "multiply", "divide"] as const;

export function startCalculator(sender: Sender): void {
  const select = byId("operation", HTMLSelectElement);
  const output = byId("result", HTMLOutputElement);
  let latest: Call | undefined;

  byId("calculator", HTMLFormElement).addEventListener("submit", async (event) => {
    event.preventDefault();
    const operation = operations.find((name) => name === select.value) ?? "add";
    const a = byId("first", HTMLInputElement).valueAsNumber;
    const b = byId("second", HTMLInputElement).valueAsNumber;
    const title = `${a} ${select.selectedOptions[0]?.text} ${b}`;
    const call: Call = { steps: [] };
    latest = call;
    show("", "Calculating…");

    const result = await sender.send({ title, calls: [call] }, call, {
      invoke: async (client) => (await client[operation]({ a, b })).result,
    });
    // A retried call can end after a later one.
    if (call !== latest) return;
    if (typeof result === "number") show("answer", `${title} = ${result}`);
    else if (outcomeOf(result) === "unanswered") show("error", "The server did not answer");
    else show("error", result.rawMessage);
  });

  function show(className: string, text: string): void {
    output.className = className;
    output.value = text;
  }
}
