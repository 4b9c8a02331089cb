// The ROC curves of a fit and of its baselines, with a table of their AUCs.

import { add, element } from "../../web/dom.js";
import { number } from "../../web/numbers.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 322, 10, 260]; // in the units of the picture
const DASHES = ["none", "7 3", "2 3"]; // so that curves differ in more than colour
const x = (share) => LEFT + share * (RIGHT - LEFT);
const y = (share) => BOTTOM - share * (BOTTOM - TOP);

function drawAxes(svg) {
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    add(svg, "line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(share), y2: y(share) });
    add(svg, "text", { x: LEFT - 5, y: y(share) + 4, "text-anchor": "end" }, `${100 * share}%`);
    add(svg, "text", { x: x(share), y: BOTTOM + 15, "text-anchor": "middle" }, `${100 * share}%`);
  }
  add(svg, "text", { x: x(0.5), y: BOTTOM + 33, "text-anchor": "middle" }, "False alarms, among the hidden pairs with no link");
  add(svg, "text", { transform: `translate(10 ${y(0.5)}) rotate(-90)`, "text-anchor": "middle" }, "Hidden links caught");
  add(svg, "polyline", { class: "ceiling", points: `${x(0)},${y(0)} ${x(1)},${y(1)}` });
  add(svg, "text", { x: x(0.56), y: y(0.5) }, "a coin toss");
}

// `models` are { title, about, colour } with { auc, found } or { whyNot }, and ours is first.
export function drawRoc(root, falseAlarms, models) {
  const svg = root.querySelector("figure svg");
  svg.replaceChildren();
  drawAxes(svg);
  const look = (k) => ({ color: models[k].colour, class: k ? "" : "ours", "stroke-dasharray": DASHES[k % DASHES.length] });
  for (const [k, { found }] of [...models.entries()].reverse()) {
    if (found) add(svg, "polyline", { ...look(k), points: [[x(0), y(0)], ...found.map((share, at) => [x(falseAlarms[at]), y(share)])].join(" ") });
  }
  const ranked = [...models.entries()].sort(([, first], [, second]) => (second.auc ?? 0) - (first.auc ?? 0));
  const rows = ranked.map(([k, { title, about, auc, whyNot }]) => {
    const name = element("td");
    add(add(name, "svg", { viewBox: "0 0 26 8" }), "polyline", { ...look(k), points: "0,4 26,4" });
    name.append(title);
    return element("tr", [name, element("td", [number(auc, 3)]), element("td", [whyNot ?? about])], k ? "" : "ours");
  });
  root.querySelector("tbody").replaceChildren(...rows);
}
