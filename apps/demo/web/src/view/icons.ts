/** Strokes on a grid of 16. Each state has a shape of its own, so colour is never the only sign. */
const shapes = {
  pending: "M3 8h.01M8 8h.01M13 8h.01",
  ran: "M3 8.5l3.5 3.5L13 4.5",
  doubled: "M8 2L14.5 13.5h-13zM8 6.8v2.2M8 11.3v.01",
  replayed: "M2.5 2.5v4h4M2.9 6.3A5.4 5.4 0 1 1 3.2 10.5",
  refused: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M3.9 12.1l8.2-8.2",
  failed: "M8 2.5v7M8 13.3v.01",
  unanswered: "M5 5.5a3 3 0 1 1 4.4 2.6C8.5 8.6 8 9 8 10M8 13.5v.01",
  lost: "M4 4l8 8M12 4l-8 8",
};

export type IconName = keyof typeof shapes;

const namespace = "http://www.w3.org/2000/svg";

export function icon(name: IconName): SVGElement {
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("class", "icon");
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", shapes[name]);
  return svg;
}
