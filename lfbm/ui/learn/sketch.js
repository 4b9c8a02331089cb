// A few people in linked pictures. What the student has done is one text, `state`, which also
// stands in the URL. It shows here at once, and is sent whole, so that no quick click is lost.
//   sort: the initials in their order.  edit: the pairs flipped so far.  place: one person's factors.

import { add, element, isCalm } from "../../web/dom.js";
import { logistic } from "../../web/numbers.js";
import { flag, PANELS, SIDE, signed } from "./panels.js";

const SLIDE = 450; // milliseconds in which people move to a new order
const PATIENCE = 5000; // milliseconds for which an older state from the server is only an echo

class Sketch {
  constructor(root, host) {
    Object.assign(this, { root, host });
    this.status = root.querySelector(".status");
  }

  update(data) {
    const isEcho = this.sent && data.state !== this.sent.state && Date.now() - this.sent.at < PATIENCE;
    const isNews = data.state !== this.data?.state || !this.isUnsent;
    this.data = data;
    if (!isEcho && isNews) Object.assign(this, { state: data.state, sent: null });
    const shape = JSON.stringify([data.mode, data.names, data.panels, data.numbers]);
    if (shape !== this.shape) this.build();
    this.shape = shape;
    this.draw();
  }

  build() {
    const { names, panels, colours, pointed } = this.data;
    for (const [name, colour] of Object.entries(colours)) this.root.style.setProperty(`--${name}`, colour);
    this.pairs = names.flatMap((_, j) => names.slice(0, j).map((_, i) => [i, j]));
    this.ranks = this.targetRanks();
    this.slide = { from: this.ranks, to: this.ranks, began: 0 };
    Object.assign(this, { pointed, chosen: null });
    const figures = panels.map(({ title, reading }) => {
      const figure = element("figure", [element("figcaption", [title])]);
      add(figure, "svg", { viewBox: `0 0 ${SIDE} ${SIDE}`, role: "group", "aria-label": title });
      figure.append(element("p", [reading]));
      return figure;
    });
    this.root.querySelector(".panels").replaceChildren(...figures);
    this.painters = panels.map(({ kind, rings }, k) => {
      figures[k].className = kind;
      return PANELS[kind](figures[k].querySelector("svg"), this, rings);
    });
  }

  draw() {
    cancelAnimationFrame(this.frame);
    const [targets, now] = [this.targetRanks(), performance.now()];
    if (String(targets) !== String(this.slide.to)) this.slide = { from: this.ranks, to: targets, began: now };
    const left = isCalm() ? 0 : Math.max(0, 1 - (now - this.slide.began) / SLIDE) ** 2;
    this.ranks = targets.map((rank, i) => rank + left * (this.slide.from[i] - rank));
    this.flips = this.data.mode === "edit" ? this.flipped() : [];
    for (const paint of this.painters) paint();
    this.status.textContent = this.sentence();
    if (left) this.frame = requestAnimationFrame(() => this.draw());
  }

  // What the pictures show.

  order() {
    const { mode, names, order } = this.data;
    if (mode !== "sort") return order;
    return [...this.state].map((initial) => names.findIndex((name) => name[0] === initial));
  }

  targetRanks() {
    const order = this.order();
    return this.data.names.map((_, i) => order.indexOf(i));
  }

  point(i) {
    if (this.data.points) return this.data.points[i];
    const angle = (2 * Math.PI * (this.ranks[i] + 0.5)) / this.ranks.length;
    return [-Math.sin(angle), -Math.cos(angle)];
  }

  initials(i, j) {
    return [i, j].map((person) => this.data.names[person][0]).sort().join("");
  }

  flipped() {
    const edits = this.state.split(",").filter(Boolean);
    return [...new Set(edits)].filter((pair) => edits.filter((each) => each === pair).length % 2);
  }

  linked(i, j) {
    return this.data.links[i][j] !== this.flips.includes(this.initials(i, j));
  }

  numbers(i) {
    return i === 0 ? this.state.split(",").map(Number) : this.data.numbers[i];
  }

  product(i, j) {
    return this.numbers(i).reduce((sum, number, k) => sum + number * this.numbers(j)[k], 0);
  }

  chance(i, j) {
    if (this.data.mode === "place") return logistic(this.data.offset + this.product(i, j));
    return this.data.chances?.[i][j] ?? null;
  }

  sentence() {
    const { names, mode, before } = this.data;
    if (this.chosen !== null) {
      const aim = mode === "sort" ? "swap their places" : "link or unlink the two";
      return `${names[this.chosen]} is chosen. Click another name to ${aim}.`;
    }
    if (!this.pointed) return "";
    const [i, j] = this.pointed;
    if (j === undefined) {
      const friends = names.filter((_, other) => other !== i && this.linked(i, other));
      return `${names[i]}'s friends: ${friends.join(", ") || "nobody"}.`;
    }
    const fact = `${names[i]} and ${names[j]} are ${this.linked(i, j) ? "" : "not "}friends`;
    if (mode === "sort") return `${fact}, so the cells where they meet are ${this.linked(i, j) ? "blue" : "empty"}.`;
    if (this.chance(i, j) === null) return `${fact}.`;
    const percent = (chance) => `${Math.round(100 * chance)}%`;
    const short = (number) => signed(Number(number.toFixed(1)));
    const products = () => this.numbers(i).map((n, k) => `(${short(n)}) × (${short(this.numbers(j)[k])})`);
    const why = mode === "place" ? `${products().join(" + ")} = ${short(this.product(i, j))}, so the` : "The";
    const was = before ? ` (it was ${percent(before[i][j])})` : "";
    return `${fact}. ${why} model gives them a chance of ${percent(this.chance(i, j))}${was}.`;
  }

  isLit(i, j) {
    const [first, second] = this.pointed ?? [];
    if (second === undefined) return (first === i || first === j) && this.linked(i, j);
    return (first === i && second === j) || (first === j && second === i);
  }

  dress(shape, i) {
    shape.style.setProperty("--colour", this.data.person_colours[i]);
    const isHers = this.data.mode === "place" && i === 0;
    flag(shape, { lit: this.pointed?.includes(i), chosen: this.chosen === i || isHers });
  }

  // What the student does.

  standsFor(shape, ...people) {
    const point = (at) => () => {
      this.pointed = at;
      this.draw();
    };
    shape.addEventListener("pointerenter", point(people));
    // A finger leaves as soon as it lifts, and what it touched should stay lit.
    shape.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(null)());
    if (this.data.mode !== "edit" || people.length < 2) return;
    shape.classList.add("clickable");
    shape.addEventListener("click", () => this.flip(...people));
  }

  choose(i) {
    const other = this.chosen;
    this.chosen = other === null ? i : null;
    if (other === null || other === i) return this.draw();
    if (this.data.mode === "edit") return this.flip(other, i);
    this.reorder(this.order().map((each) => (each === i ? other : each === other ? i : each)));
    this.send();
  }

  flip(i, j) {
    Object.assign(this, { pointed: [i, j], chosen: null });
    this.change([...this.flipped(), this.initials(i, j)].join(","));
    this.send();
  }

  move(i, rank) {
    const order = this.order();
    if (rank < 0 || rank >= order.length || order[rank] === i) return false;
    const others = order.filter((each) => each !== i);
    this.chosen = null;
    this.reorder([...others.slice(0, rank), i, ...others.slice(rank)]);
    return true;
  }

  reorder(order) {
    this.change(order.map((i) => this.data.names[i][0]).join(""));
  }

  place(numbers) {
    const { most } = this.data;
    const rounded = numbers.map((each) => Math.round(10 * Math.max(-most, Math.min(most, each))) / 10);
    this.change(rounded.slice(0, this.data.numbers[0].length).join(","));
  }

  change(state) {
    Object.assign(this, { state, isUnsent: true });
    this.draw();
  }

  send() {
    Object.assign(this, { sent: { state: this.state, at: Date.now() }, isUnsent: false });
    this.host.send("acted", this.state);
  }
}

export default function mount(root, host) {
  const sketch = new Sketch(root.querySelector(".sketch"), host);
  return (data) => sketch.update(data);
}
