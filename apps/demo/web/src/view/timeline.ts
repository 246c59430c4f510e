import { type Call, type Effect, type Entry, isFinished } from "../calls/record.js";
import { byId, element } from "./dom.js";
import { icon } from "./icons.js";
import { badge, drawLane, lostBadge } from "./lane.js";
import { storyOf } from "./story.js";

const maxEntries = 30;

export interface Timeline {
  /** Adds the entry if it is new, and draws one of its calls anew. */
  draw(entry: Entry, call: Call): void;
  /** Adds a line that belongs to no call. */
  note(text: string): void;
  clear(): void;
}

export function createTimeline(): Timeline {
  const list = byId("entries", HTMLOListElement);
  const redraws = new WeakMap<Entry, (call: Call) => void>();
  drawLegend();

  function prepend(...content: HTMLElement[]): void {
    list.prepend(element("li", "entry", ...content));
    list.children[maxEntries]?.remove();
    list.scrollTop = 0;
  }

  function add(entry: Entry): (call: Call) => void {
    const lanes = new Map(entry.calls.map((call) => [call, element("li", "lane")]));
    const head = element("div", "heading", element("h3", "", entry.title));
    const story = element("p", "story");
    prepend(head, element("ol", "lanes", ...lanes.values()), story);

    return (call) => {
      lanes.get(call)?.replaceChildren(...drawLane(call));
      if (!isFinished(entry)) return;
      story.textContent = storyOf(entry);
      const answered = entry.calls.every(({ result }) => typeof result === "number");
      if (entry.effect && (answered || entry.effect.runs > 0))
        head.append(drawEffect(entry.effect));
    };
  }

  return {
    draw(entry, call) {
      const redraw = redraws.get(entry) ?? add(entry);
      redraws.set(entry, redraw);
      redraw(call);
    },
    note: (text) => prepend(element("p", "story", text)),
    clear: () => list.replaceChildren(),
  };
}

function drawEffect({ runs, extra }: Effect): HTMLElement {
  const change = runs === 0 ? "Counter unchanged" : `Counter +${runs}`;
  if (extra === 0) return element("p", "effect", change);
  return element("p", "effect wrong", icon("doubled"), `${change}, ${extra} too many`);
}

function drawLegend(): void {
  const meanings: [HTMLElement, string][] = [
    [badge("ran"), "The key was new, so the server did the work."],
    [badge("replayed"), "The key was known, so it sent the recorded answer."],
    [badge("refused"), "It said no, and nothing changed."],
    [lostBadge(), "Its answer never reached the client."],
  ];
  byId("legend", HTMLDListElement).append(
    ...meanings.flatMap(([sign, text]) => [element("dt", "", sign), element("dd", "", text)]),
  );
}
