// One run's three pictures. Whatever is pointed at in one is lit in all.

import { element, isCalm } from "../web/dom.js";
import { counted, logistic, percent, signed } from "../web/numbers.js";
import { drawBlockGraph, drawDots, hasShapes, shapePath } from "./dots.js";
import { blankCanvas, coloured, drawMatrix, palette, underway } from "./pictures.js";
import { FULL, UNOBSERVED } from "./run.js";

const SLIDE_MILLISECONDS = 450;
const REACH = 12; // pixels around a dot that still point at it

export class Stage {
  // `tell` gets the tooltip's rows and the pointer's event, or nothing once the pointer has left.
  constructor(root, tell) {
    Object.assign(this, { root, tell, lit: {} });
    [this.drawing, ...this.matrices] = root.querySelectorAll("canvas");
    for (const canvas of [this.drawing, ...this.matrices]) {
      for (const kind of ["pointermove", "pointerdown"]) {
        canvas.addEventListener(kind, (event) => this.point({ canvas, event, x: event.offsetX, y: event.offsetY }));
      }
      // A finger leaves as soon as it lifts, so what it touched stays lit.
      canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.point(null));
    }
  }

  show(run, index, order, slideFor = SLIDE_MILLISECONDS) {
    const view = run.view(index, order);
    if (view !== this.view) this.planSlide(run, view, Math.min(slideFor, SLIDE_MILLISECONDS));
    this.root.dataset.order = run.isPooled ? run.order : order; // a large network comes sorted
    const colours = palette(this.root);
    const images = [view.observed, view.fitted].map((each) => coloured(each, colours.sequential));
    Object.assign(this, { run, view, order, colours, images });
    const [title, caption] = this.root.querySelectorAll(".drawing figcaption *");
    title.textContent = view.graph ? "The groups" : "The network";
    caption.textContent = view.graph ? "too many links to draw each" : run.isCrowded ? "only its heaviest links" : "a dot for each node, a line for each link";
    this.root.querySelector(".fitted span").textContent = run.scene.isWeighted ? "chance and weight" : "chance of a link";
    const fitted = this.root.querySelector(".fitted b");
    fitted.textContent = run.isPosterior && view.frame.step ? "The average guess" : "The model's guess";
    this.pointer ? this.point(this.pointer) : this.draw();
  }

  // When the same nodes take a new order, each slides there from where it now is.
  planSlide(run, view, duration) {
    const axes = ["rows", "columns"];
    if (isCalm() || !duration || run.isPooled || run.id !== this.run?.id) {
      this.slide = null;
      return;
    }
    if (axes.every((axis) => String(view[axis].nodes) === String(this.view[axis].nodes))) return;
    const places = this.places();
    const from = axes.map((axis, k) => {
      const now = new Map(this.view[axis].nodes.map((node, at) => [node, places?.[k][at] ?? at]));
      return view[axis].nodes.map((node) => now.get(node));
    });
    this.slide = { from, duration, began: performance.now() };
  }

  places() {
    const done = this.slide ? (performance.now() - this.slide.began) / this.slide.duration : 1;
    if (done >= 1) return null;
    const eased = done * done * (3 - 2 * done);
    return this.slide.from.map((axis) => axis.map((from, to) => from + (to - from) * eased));
  }

  get strips() {
    const { scene } = this.run;
    const withLabels = scene.nLabels > 0 && (this.order === "labels" || !hasShapes(scene));
    return [["blocks", scene.blockColours], ["labels", scene.labelColours]].slice(0, 1 + withLabels);
  }

  draw() {
    const { run, view, lit, colours } = this;
    if (!view) return;
    const blocks = lit.blocks ?? (lit.nodes ?? []).map((node) => view.blocks[node]);
    this.targets = view.graph
      ? drawBlockGraph(this.drawing, run, view, blocks, colours)
      : drawDots(this.drawing, run, view, lit.nodes ?? [], colours);
    this.drawMatrices();
  }

  drawMatrices() {
    const { run, view, strips, colours } = this;
    const places = this.places();
    const how = { titles: run.scene.axisTitles, strips, colours, lit: this.litStretches() };
    this.boxes = this.matrices.map((canvas, k) =>
      drawMatrix(canvas, places ? underway(this.images[k], places) : this.images[k], view, how),
    );
    cancelAnimationFrame(this.nextFrame);
    if (places) this.nextFrame = requestAnimationFrame(() => this.drawMatrices());
  }

  litStretches() {
    const { nodes, blocks, cell } = this.lit;
    if (cell) return cell;
    return [this.view.rows, this.view.columns].map((axis, k) => {
      const [along, wanted] = nodes ? [axis.nodes, nodes.at(-k)] : [axis.blocks, blocks?.[0]];
      const stretches = [];
      along.forEach((each, at) => {
        if (each !== wanted) return;
        if (at && along[at - 1] === wanted) stretches.at(-1)[1] = (at + 1) / along.length;
        else stretches.push([at / along.length, (at + 1) / along.length]);
      });
      return stretches;
    });
  }

  point(pointer) {
    if (!this.view) return;
    this.pointer = pointer;
    const found = pointer && (pointer.canvas === this.drawing ? this.inDrawing(pointer) : this.inMatrix(pointer));
    this.lit = found ?? {};
    this.tell(found?.rows, pointer?.event);
    this.draw();
  }

  inDrawing({ x, y }) {
    const away = (target) => Math.hypot(target.x - x, target.y - y) - target.radius;
    const nearest = this.targets.reduce((best, each) => (away(each) < away(best) ? each : best));
    if (away(nearest) > REACH) return null;
    if (!this.view.graph) return nearest.node === undefined ? null : this.ofNode(nearest.node);
    const inside = this.view.graph.ties.find(([from, to]) => from === nearest.own && to === nearest.own);
    const rows = [[this.run.blockName(nearest.block)], [counted(nearest.size ?? 0, "node")]];
    return { blocks: [nearest.block], rows: [...rows, [`${percent(inside?.[3] ?? 0)} of its own pairs are linked`]] };
  }

  ofNode(node) {
    const { view, run } = this;
    const { names, labels, codes, degrees } = run.scene;
    const shares = view.frame.membership?.[node].map((share, block) => [view.colourOf(block), share]);
    const groups = shares
      ? shares.filter(([, share]) => share >= 0.02).map(([block, share]) => [`In ${run.blockName(block)}`, percent(share)])
      : [[`In ${run.blockName(view.blocks[node])}`]];
    const rows = [[names[node]], ["Links seen", `${degrees[node]}`], ...groups];
    if (labels[codes[node]] !== undefined) rows.push([`Known label: ${labels[codes[node]]}`]);
    const factors = view.frame[run.rowOf.has(node) ? "U" : "V"];
    const traits = factors[node].filter((_, k) => factors.some((each) => each[k]));
    if (traits.length) rows.push(["Traits", traits.slice(0, 3).map(signed).join("  ") + (traits.length > 3 ? " …" : "")]);
    return { nodes: [node], rows };
  }

  inMatrix({ canvas, x, y }) {
    const { view } = this;
    const box = this.boxes[this.matrices.indexOf(canvas)];
    const { width, height } = view.observed;
    if (!box) return null;
    const row = Math.floor(((y - box.top) / box.height) * height);
    const column = Math.floor(((x - box.left) / box.width) * width);
    if (row < 0 || column < 0 || row >= height || column >= width) return null;
    const at = row * width + column;
    if (!this.run.isPooled) return this.ofPair(view.rows.nodes[row], view.columns.nodes[column], view.observed.cells[at]);
    const text = (byte) => {
      if (byte === UNOBSERVED) return "unknown";
      return (byte === FULL ? "≥ " : "") + percent((byte / FULL) ** (1 / view.scale.power) * view.scale.top);
    };
    const blockAt = (axis, share) => axis.blocks[Math.floor(share * axis.blocks.length)];
    const pooled = [view.rows, view.columns].map((axis) => Math.round(axis.nodesPerCell)).join(" × ");
    return {
      cell: [[[row / height, (row + 1) / height]], [[column / width, (column + 1) / width]]],
      blocks: [blockAt(view.rows, (row + 0.5) / height), blockAt(view.columns, (column + 0.5) / width)],
      rows: [[`About ${pooled} nodes`], [this.run.scene.isWeighted ? "Linked, by weight" : "Pairs linked", text(view.observed.cells[at])], ["The model's guess", text(view.fitted.cells[at])]],
    };
  }

  ofPair(i, j, seen) {
    if (i === j) return this.ofNode(i);
    const { run, view } = this;
    const { names, directed, weightOfShade } = run.scene;
    const terms = [["Any pair", view.frame.bias], ...run.terms(view.frame).map(([name, term]) => [name, term(i, j)])];
    const sum = terms.reduce((total, [, value]) => total + value, 0);
    let state = seen ? "Linked" : "Not linked";
    if (seen && weightOfShade) state = `Linked, with a weight of ${Number(run.scene.weights.cells[run.cell(i, j)].toPrecision(6))}`;
    if (seen === UNOBSERVED) state = run.isHiddenLink(i, j) ? "A link, hidden from the model" : "Hidden from the model";
    const rows = [
      [`${names[i]} ${directed ? "→" : "and"} ${names[j]}`],
      [state],
      ...terms.map(([name, value]) => [name, signed(value)]),
      ["Sum, the log-odds", signed(sum), "sum"],
      ["Chance of a link", percent(logistic(sum))],
    ];
    if (view.frame.weights) rows.push(["Guess of its weight", `${weightOfShade[view.frame.weights.cells[run.cell(i, j)]]}`]);
    return { nodes: [i, j], rows };
  }

  // The legend's items, each a list of texts and elements.
  get legend() {
    const { scene } = this.run;
    const { scale, rows, columns, observed, graph, frame } = this.view;
    const { link, unobserved, ink } = this.colours;
    const swatch = (background, kind = "") => {
      const made = element("span", [], `swatch ${kind}`);
      made.style.background = background;
      return made;
    };
    const shape = (code) => {
      const pen = Object.assign(blankCanvas(28, 28), { className: "swatch shape" }).getContext("2d");
      Object.assign(pen, { fillStyle: ink, globalAlpha: 0.7 }).fill(shapePath(code, 14, 15, 9));
      return pen.canvas;
    };
    const isNamed = this.run.shownAs?.some((block) => block.isNamed);
    const key = (colour, k) => [swatch(colour), isNamed ? element("span", [this.run.blockName(k).slice(0, 24)]) : ""];
    const items = [[...scene.blockColours.slice(0, scene.mostInLegend).flatMap(key), isNamed ? "" : "groups"]];
    if (frame.membership && !graph) items[0].push(" (split: unsure)");
    if (scene.sides && !graph && !hasShapes(scene)) items.push([0, 1].flatMap((side) => [shape(side), element("span", [scene.axisTitles[side].toLowerCase()])]));
    if (hasShapes(scene)) items.push(["Known:", ...scene.labels.flatMap((text, k) => [shape(k), element("span", [text])])]);
    if (graph) items.push(["Wider lines join groups that link more."]);
    const ramp = swatch(`linear-gradient(90deg, rgba(${link}, 0), rgb(${link}))`, "ramp");
    const top = scale.top < 1 ? `${percent(scale.top)} or more` : "link";
    const heaviest = scene.isWeighted && (this.run.isPooled ? "many or heavy links" : "heaviest link");
    items.push(["no link", ramp, (heaviest || top) + (scale.power < 1 ? " (square-root scale)" : "")]);
    if (observed.cells.includes(UNOBSERVED)) {
      const dotted = scene.points && scene.hiddenLinks.length && !this.run.isCrowded ? " (dotted lines)" : "";
      items.push([swatch(`rgba(${unobserved.slice(0, 3)}, 0.35)`), `hidden from the model${dotted}`]);
    }
    if (this.run.isPooled) items.push([`A cell pools about ${Math.round(rows.nodesPerCell)} × ${Math.round(columns.nodesPerCell)} nodes.`]);
    if (this.strips.length > 1) {
      const shown = scene.labels.slice(0, scene.mostInLegend);
      const keys = shown.flatMap((text, k) => [swatch(scene.labelColours[k]), element("span", [text])]);
      items.push(["Outer strip, known labels:", ...keys, scene.nLabels > shown.length ? `and ${scene.nLabels - shown.length} more` : ""]);
    }
    return items;
  }
}
