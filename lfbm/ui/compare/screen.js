// Compare's screen. Pointing and the threshold ask nothing of the server; choosing two models does.

import { palette } from "../../board/pictures.js";
import { inflate } from "../../board/run.js";
import { element, isCalm } from "../../web/dom.js";
import { Pair } from "./pair.js";
import { named } from "./parts.js";
import { ranking } from "./rankings.js";
import { N_STEPS, Roc } from "./roc.js";
import { drawCalls, drawTiles, shapeOf } from "./strip.js";

const ON_CURVES = "Go down a model's ranking of the hidden pairs, calling each one a link. Its curve climbs with each hit, and goes right with each false alarm. AUC is the area under it.";
const ON_MARKS = "Each coloured cell is a pair of nodes that was hidden from the model. A hit is a link that it called a link, and a false alarm is a pair with no link that it called one.";

class Screen {
  constructor(root, host) {
    host.memory.comparison ??= { step: null };
    Object.assign(this, { root, host, memory: host.memory.comparison, chosen: [], unpacked: new Map(), newest: 0 });
    this.part = (id) => root.querySelector(`#${id}`);
    this.roc = new Roc(root.querySelector("svg"));
    this.pair = new Pair(this.part("pair"), (words) => this.explain(words));
    this.part("roc").dataset.about = ON_CURVES;
    this.part("marks").dataset.about = ON_MARKS;
    const modelAt = (event) =>
      event.target.closest("svg") ? this.roc.modelAt(event) : event.target.closest("[data-model]")?.dataset.model;
    const point = (event) => this.point(modelAt(event), event.target.closest("[data-about]")?.dataset.about);
    root.addEventListener("pointermove", (event) => event.pointerType !== "touch" && point(event));
    root.addEventListener("focusin", point);
    root.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && this.point());
    root.addEventListener("click", (event) => {
      const name = modelAt(event);
      if (name) this.choose(this.chosen.includes(name) ? this.chosen.filter((each) => each !== name) : [...this.chosen.slice(0, 1), name]);
      if (!name || event.pointerType === "touch") this.point(null, event.target.closest("[data-about]")?.dataset.about);
    });
    root.addEventListener("keydown", (event) => event.key === "Escape" && this.choose([]));
    this.part("close").addEventListener("click", () => this.choose([]));
    this.part("threshold").addEventListener("input", (event) => {
      this.memory.step = Number(event.target.value);
      this.drawThreshold();
    });
    new ResizeObserver(() => this.drawIfChanged()).observe(root);
    // A change of theme has no event of its own, but it starts this transition.
    root.addEventListener("transitionend", (event) => event.target === root && this.drawIfChanged());
  }

  async update(data) {
    // Messages can overtake each other while this module loads, and while they are unpacked.
    this.newest = Math.max(this.newest, data.sentAt);
    const pictures = [data.matrix.observed, data.pair?.difference, ...data.models.flatMap((model) => [model.picture, model.calls?.links, model.calls?.others])];
    const [known, unpacked] = [this.unpacked, new Map()];
    await Promise.all(
      pictures.filter(Boolean).map(async (picture) => {
        picture.cells = known.get(picture.packed) ?? new Uint8Array(await inflate(picture));
        unpacked.set(picture.packed, picture.cells);
      }),
    );
    if (data.sentAt < this.newest) return;
    if (String(data.chosen) !== String(this.data?.chosen) && (data.chosen.length || this.chosen.length > 1)) this.chosen = data.chosen;
    Object.assign(this, { data, unpacked });
    this.chosen = this.chosen.filter((name) => this.model(name));
    // Nothing is rebuilt under a finger that is on its way down, or its press would be lost.
    if (!this.root.querySelector("button:active")) return this.draw();
    setTimeout(() => this.draw(), 300);
  }

  model(name) {
    return this.data.models.find((model) => model.name === name);
  }

  get look() {
    return `${this.root.clientWidth} ${innerHeight} ${getComputedStyle(this.root).color}`;
  }

  drawIfChanged() {
    if (this.data && this.look !== this.drawnLook) this.draw();
  }

  draw() {
    const { root, data } = this;
    const focused = root.getRootNode().activeElement;
    const place = focused?.dataset.model && [...root.querySelectorAll(`button[data-model="${focused.dataset.model}"]`)].indexOf(focused);
    Object.assign(this, { colours: palette(root), drawnLook: this.look });
    root.style.setProperty("--shape", shapeOf(data.matrix));
    this.part("roc").hidden = this.part("calls").hidden = this.part("marks").hidden = Boolean(data.whyNoCurves) && !data.models.some((model) => model.curve);
    this.part("rankings").replaceChildren(...data.rankings.map((each) => ranking(each, data)));
    this.roc.draw(data);
    this.drawLower();
    this.light();
    if (Number.isInteger(place)) root.querySelectorAll(`button[data-model="${focused.dataset.model}"]`)[place]?.focus({ preventScroll: true });
  }

  drawLower() {
    const { data, chosen, colours } = this;
    const isPair = chosen.length === 2;
    this.part("pair").hidden = !isPair;
    this.part("strip").hidden = isPair;
    if (!isPair) return drawTiles(this.root, data, colours);
    const pair = String(data.pair?.names) === String(chosen) ? data.pair : null;
    const look = `${chosen} ${this.look} ${pair?.difference?.packed} ${JSON.stringify(pair?.pairs)} ${pair?.groups} ${data.pairError}`;
    if (look !== this.drawnPair) this.pair.draw(data, chosen.map((name) => this.model(name)), pair, colours);
    this.drawnPair = look;
  }

  choose(names) {
    if (!this.data) return;
    const wasPair = this.chosen.length === 2;
    this.chosen = names;
    if (wasPair || names.length === 2) {
      this.host.send("choose", names);
      this.drawLower();
    }
    if (names.length === 2) this.part("pair").scrollIntoView({ block: "nearest", behavior: isCalm() ? "auto" : "smooth" });
    this.light();
  }

  point(name, about) {
    const isSame = (name ?? null) === this.pointed && about === this.about && !this.isExplainingMore;
    Object.assign(this, { pointed: name ?? null, about, isExplainingMore: false });
    if (this.data && !isSame) this.light();
  }

  explain(words) {
    this.isExplainingMore = true;
    this.part("explanation").replaceChildren(element("span", words));
  }

  light() {
    const { root, chosen, data } = this;
    const pointed = this.model(this.pointed);
    const lit = pointed ? [...chosen, pointed.name] : chosen;
    root.classList.toggle("pointing", lit.length > 0);
    for (const each of root.querySelectorAll("[data-model]")) {
      each.classList.toggle("lit", lit.includes(each.dataset.model));
      if (each.localName === "button") each.setAttribute("aria-pressed", chosen.includes(each.dataset.model));
    }
    const told = pointed ?? (this.about ? null : this.model(chosen.at(-1)));
    const bars = data.nSplits > 1 ? " A dot is a mean, and its bar runs from the worst split to the best." : "";
    const onward = chosen.length === 1 ? element("i", [" Choose a second model to set it beside this one."]) : "";
    this.explain(
      told
        ? [element("b", named(told)), `: ${told.about}`, chosen[0] === told.name ? onward : ""]
        : [this.about ?? `Point at a model, or tap it, to see what it is. Choose two to set them side by side.${bars}`],
    );
    this.isExplainingMore = false;
    this.drawThreshold();
  }

  drawThreshold() {
    const { data, memory } = this;
    if (!data) return;
    // At first, there are half as many false alarms as hidden links.
    const usual = Math.round(N_STEPS * Math.sqrt(Math.min(data.matrix.nHiddenLinks / (2 * data.matrix.nHiddenOthers || 1), 0.25)));
    const step = memory.step ?? Math.max(usual, 1);
    this.part("threshold").value = step;
    this.roc.moveTo(step);
    if (this.chosen.length === 2) return;
    const wanted = [this.pointed, ...this.chosen, data.reference].map((name) => this.model(name));
    const model = [...wanted, ...data.models].find((each) => each?.calls);
    for (const each of this.root.querySelectorAll("svg [data-model]")) each.classList.toggle("calling", each.dataset.model === model?.name);
    drawCalls(this.root, data, model, step, this.colours);
  }
}

export default function mount(root, host) {
  const screen = new Screen(root.querySelector(".screen"), host);
  return (data) => screen.update(data);
}
