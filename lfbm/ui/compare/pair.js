// Two models side by side.

import { HIGHLIGHT, penFor } from "../../board/pictures.js";
import { element } from "../../web/dom.js";
import { counted } from "../../web/numbers.js";
import { named, tile } from "./parts.js";

const NO_GROUP = "#8A8F98";

export class Pair {
  constructor(root, explain) {
    Object.assign(this, { root, explain, dots: [] });
    this.part = (selector) => root.querySelector(selector);
    const canvas = this.part("#groups canvas");
    for (const kind of ["pointermove", "click"]) canvas.addEventListener(kind, (event) => this.point(event));
    canvas.addEventListener("pointerleave", () => this.drawGroups([]));
  }

  // `pair` is what the server knows of these two models, once it has come.
  draw(data, models, pair, colours) {
    Object.assign(this, { data, models, pair, colours });
    this.part("h2").replaceChildren(...named(models[0]), " beside ", ...named(models[1]));
    const hasFailed = models.some((model) => model.hasFailed);
    const why = hasFailed ? "One of the two failed, so there is nothing to set side by side." : "Working…";
    this.part("#awaited").textContent = pair ? "" : data.pairError || why;
    this.part(".lower").style.visibility = pair ? "" : "hidden";
    if (!pair) return;
    this.part("#groups p").textContent = this.onGroups();
    this.drawMatrices();
    this.drawQuarrels();
    this.drawGroups([]);
  }

  onGroups() {
    const { pair, models } = this;
    const part = pair.nodes.length < pair.nNodes ? ` The ${pair.nodes.length} best linked are drawn.` : "";
    const without = models.filter((_, k) => !pair.groups[k]).map((model) => model.title);
    if (without.length) return `${without.join(" and ")} ${without.length > 1 ? "find" : "finds"} no groups.${part}`;
    if (!pair.nApart) return `Colours are groups. The two agree on every node.${part}`;
    const apart = `${pair.nApart.toLocaleString("en")} of ${counted(pair.nNodes, "node")}`;
    return `They differ on ${apart}, the larger dots: ${models[0].title} on the left half, ${models[1].title} on the right.${part}`;
  }

  drawGroups(lit) {
    const { pair, colours, data } = this;
    if (!pair) return;
    const { pen, width, height } = penFor(this.part("#groups canvas"));
    const radius = Math.min(Math.max(0.15 * Math.sqrt((width * height) / pair.points.length), 1.8), 5);
    const [xs, ys] = [width, height].map((length, axis) => {
      const values = pair.points.map((point) => point[axis]);
      const [low, high, edge] = [Math.min(...values), Math.max(...values), 2 * radius];
      return values.map((value) => edge + (high > low ? (value - low) / (high - low) : 0.5) * (length - 2 * edge));
    });
    this.dots = xs.map((x, node) => [x, ys[node]]);
    const stroke = (links, style) => {
      Object.assign(pen, style).beginPath();
      for (const [i, j] of links) {
        pen.moveTo(xs[i], ys[i]);
        pen.lineTo(xs[j], ys[j]);
      }
      pen.stroke();
    };
    stroke(pair.links, { strokeStyle: colours.ink, lineWidth: 0.7, globalAlpha: Math.min(Math.max(3 / Math.sqrt(pair.links.length), 0.05), 0.35) });
    stroke(lit.length === 2 ? [lit] : [], { strokeStyle: HIGHLIGHT, lineWidth: 2.5, globalAlpha: 1 });
    const [first, second] = [pair.groups[0] ?? pair.groups[1], pair.groups[1] ?? pair.groups[0]];
    const isApart = (node) => Boolean(first) && first[node] !== second[node];
    for (const node of [...xs.keys()].sort((a, b) => isApart(a) - isApart(b))) {
      const size = radius * (isApart(node) ? 1.5 : 1);
      [first, second].forEach((groups, half) => {
        pen.fillStyle = groups ? data.groupColours[groups[node] % data.groupColours.length] : NO_GROUP;
        pen.beginPath();
        pen.arc(xs[node], ys[node], size, half ? -Math.PI / 2 : 0, half ? Math.PI / 2 : 2 * Math.PI);
        pen.fill();
      });
      const isLit = lit.includes(node);
      Object.assign(pen, { strokeStyle: isLit ? HIGHLIGHT : isApart(node) ? colours.ink : colours.paper, lineWidth: isLit ? 2.5 : 0.7 }).beginPath();
      pen.arc(xs[node], ys[node], size, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  point(event) {
    if (!this.pair) return;
    const distances = this.dots.map(([x, y]) => Math.hypot(x - event.offsetX, y - event.offsetY));
    const node = distances.indexOf(Math.min(...distances));
    const isNear = distances[node] < 14;
    this.drawGroups(isNear ? [node] : []);
    if (!isNear) return;
    event.stopPropagation();
    const places = this.models.flatMap((model, k) => (this.pair.groups[k] ? [`group ${this.pair.groups[k][node] + 1} for ${model.title}`] : []));
    this.explain([element("b", [this.pair.nodes[node]]), places.length ? ` is in ${places.join(", and in ")}.` : ""]);
  }

  drawMatrices() {
    const { pair, models, colours } = this;
    const shown = models.filter((model) => model.picture).map((model) => tile(named(model), model.picture, colours.sequential));
    if (pair.difference) shown.push(tile(["The difference"], pair.difference, colours.diverging));
    this.part(".three").replaceChildren(...shown.map((children) => element("div", children, "tile")));
    const [first, second] = models.map((model) => model.title);
    const without = models.filter((model) => !model.picture).map((model) => model.title);
    this.part("#matrices p").textContent = pair.difference
      ? `In the difference, blue is where ${first} finds a link likelier, and orange where ${second} does. Full colour is a gap of ${pair.reach} in probability.`
      : `No probabilities come from ${without.join(" or ")}.`;
  }

  drawQuarrels() {
    const { pair, models, data } = this;
    const pairs = pair.pairs ?? [];
    const row = (tag, texts) => element("tr", texts.map((text) => element(tag, [text])));
    const rows = pairs.map(({ ends, isLink, answers, closer }) => {
      const title = ends.map((node) => pair.nodes[node]).join(data.between);
      const made = Object.assign(row("td", [title, isLink ? "link" : "none", ...answers]), { tabIndex: 0 });
      made.cells[closer === models[0].name ? 2 : 3].className = "closer";
      made.dataset.about = `${title}: ${isLink ? "a link" : "no link"}. ${models[0].title} said ${answers[0]}, and ${models[1].title} ${answers[1]}.`;
      for (const kind of ["pointerenter", "focus"]) made.addEventListener(kind, () => this.drawGroups(ends));
      return made;
    });
    const head = element("thead", [row("th", ["Pair", "Truth", ...models.map((model) => model.title)])]);
    this.part("table").replaceChildren(...(rows.length ? [head, element("tbody", rows)] : []));
    const [first, second] = models.map((model) => pairs.filter((each) => each.closer === model.name).length);
    const ranks = pairs[0]?.answers[0].startsWith("#") ? " #1 is a model's likeliest link." : "";
    const none = pair.pairs ? "They give every hidden pair the same answer." : "This needs two models that scored the hidden pairs.";
    this.part("#quarrels p").textContent = rows.length
      ? `Bold came closer: ${models[0].title} on ${first}, and ${models[1].title} on ${second}.${ranks}`
      : none;
  }
}
