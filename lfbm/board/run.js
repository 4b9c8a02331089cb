// A run as the server sent it, and each of its frames laid out for drawing.
// A picture is one byte a cell: 0 to FULL, or UNOBSERVED.

import { logistic } from "../web/numbers.js";

export const FULL = 254;
export const UNOBSERVED = 255;

let inflated = new Map(); // the last message's pictures, most of which the next one repeats

export function inflate({ packed, isRaw }) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  if (isRaw) return bytes.buffer;
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

export class Run {
  static async read(data) {
    const { scene, frames } = data;
    const pictures = frames.flatMap((frame) => [
      frame.observed,
      frame.fitted,
      frame.weights,
      ...(frame.parts ?? []).map((part) => part.picture),
    ]);
    const known = inflated;
    inflated = new Map();
    const unpack = async (picture, Cells = Uint8Array) => {
      const buffer = known.get(picture.packed) ?? inflate(picture);
      inflated.set(picture.packed, buffer);
      picture.cells = new Cells(await buffer);
      delete picture.packed;
    };
    await Promise.all([
      ...[scene.observed, ...pictures].filter(Boolean).map((each) => unpack(each)),
      scene.weights && unpack(scene.weights, Float32Array),
      ...frames.filter((frame) => frame.rest).map((frame) => unpack(frame.rest, Int16Array)),
    ]);
    return new Run(data);
  }

  constructor(data) {
    Object.assign(this, data);
    const { scene } = this;
    // The app says how its other pages show each block.
    if (this.shownAs) scene.blockColours = this.shownAs.map((block) => block.colour);
    this.isPooled = !scene.names;
    if (this.isPooled) return;
    this.isSymmetric = !scene.directed && !scene.bipartite;
    this.rowOf = new Map(scene.rows.map((node, at) => [node, at]));
    this.columnOf = new Map(scene.columns.map((node, at) => [node, at]));
    this.hiddenLinks = new Set(scene.hiddenLinks.map(String));
  }

  get last() {
    return this.frames.length - 1;
  }

  get lastStep() {
    return this.frames.at(-1).step;
  }

  blockName(block) {
    return this.shownAs?.[block]?.name ?? `Block ${block + 1}`;
  }

  // The latest frame that is not past a step.
  indexAt(step) {
    return Math.max(this.frames.findLastIndex((frame) => frame.step <= step), 0);
  }

  valueAt(curve, step) {
    return this.curves[curve][this.curves.step.findLastIndex((each) => each <= step)] ?? null;
  }

  cell(i, j) {
    return this.rowOf.get(i) * this.scene.columns.length + this.columnOf.get(j);
  }

  isHiddenLink(i, j) {
    return this.hiddenLinks.has(`${i},${j}`) || (!this.scene.directed && this.hiddenLinks.has(`${j},${i}`));
  }

  // [i, j, shade from 0 to 1] for each link that the model sees, the heaviest first, and an
  // undirected one once.
  get links() {
    const { rows, columns, observed } = this.scene;
    const from = (i) =>
      columns
        .filter((j) => (i < j || !this.isSymmetric) && observed.cells[this.cell(i, j)] % UNOBSERVED)
        .map((j) => [i, j, observed.cells[this.cell(i, j)] / FULL]);
    this.seenLinks ??= rows.flatMap(from).sort((first, second) => second[2] - first[2]);
    return this.seenLinks;
  }

  // Whether only the heaviest links are drawn.
  get isCrowded() {
    return this.scene.isWeighted && this.links.length + this.scene.hiddenLinks.length > this.scene.mostLines;
  }

  // The terms of a pair's log-odds beside the bias, each as a function of the pair, by name.
  terms({ a, b, U, V, C, z, rest }) {
    const ofArc = {
      Blocks: (i, j) => C[z[i]][z[j]],
      Factors: (i, j) => U[i].reduce((sum, value, k) => sum + value * V[j][k], 0),
    };
    if (this.scene.hasDegreeTerms) ofArc.Popularity = (i, j) => a[i] + b[j];
    const terms = Object.entries(ofArc).map(([name, term]) => [
      name,
      this.isSymmetric ? (i, j) => (term(i, j) + term(j, i)) / 2 : term,
    ]);
    return rest ? [...terms, [rest.name, (i, j) => rest.unit * rest.cells[this.cell(i, j)]]] : terms;
  }

  // Gives each block the colour of the one in another run that shares most of its nodes.
  colourLike(other) {
    const isComparable = other && !this.isPooled && other.network === this.network;
    this.colours = null;
    if (!isComparable) return;
    const [own, theirs] = [this, other].map((run) => run.frames.at(-1).z);
    const shared = new Map();
    for (const pair of own.map((block, node) => `${block} ${theirs[node]}`)) shared.set(pair, 1 + (shared.get(pair) ?? 0));
    const colours = Array(this.sizes[0]).fill(null);
    for (const [pair] of [...shared].sort((first, second) => second[1] - first[1])) {
      const [block, colour] = pair.split(" ").map(Number);
      if (colour < colours.length && !colours.includes(colour)) colours[block] ??= colour;
    }
    const spare = [...colours.keys()].filter((colour) => !colours.includes(colour));
    this.colours = colours.map((colour) => colour ?? spare.shift());
    const { blockColours } = other.scene; // the two runs share one key
    const left = this.scene.blockColours.filter((colour) => !blockColours.includes(colour));
    this.scene.blockColours = this.scene.blockColours.map((colour, k) => blockColours[k] ?? left.shift() ?? colour);
    this.shownAs = other.shownAs;
  }

  view(index, order) {
    const key = `${index} ${order} ${this.colours}`;
    if (this.viewKey !== key) {
      const frame = this.frames[index];
      this.viewKey = key;
      this.lastView = this.isPooled ? { ...frame, frame, colourOf: (k) => k } : this.layOut(index, order);
    }
    return this.lastView;
  }

  layOut(index, order) {
    const { scene } = this;
    const frame = this.frames[index];
    const numberOf = (block) => (index < this.last && this.renumbering ? this.renumbering[block] : block);
    const colourOf = (block) => this.colours?.[numberOf(block)] ?? numberOf(block);
    const blocks = frame.z.map(colourOf);
    const [rows, columns] = [scene.rows, scene.columns].map((each) => this.axis(each, blocks, order));
    const [height, width] = [rows.nodes.length, columns.nodes.length];
    const grid = (ofPair, Cells = Float32Array) => {
      const cells = new Cells(width * height);
      for (let r = 0; r < height; r++) {
        for (let c = 0; c < width; c++) cells[r * width + c] = ofPair(rows.nodes[r], columns.nodes[c]);
      }
      return cells;
    };
    const picture = (cells) => ({ cells, width, height });
    const isPair = grid((i, j) => i !== j, Uint8Array);
    const terms = this.terms(frame).map(([name, term]) => ({ name, values: grid(term) }));
    const shades = frame.weights && grid((i, j) => frame.weights.cells[this.cell(i, j)], Uint8Array);
    const fitted = isPair.map((pair, at) => {
      const logOdds = terms.reduce((sum, term) => sum + term.values[at], frame.bias);
      return pair && Math.round((shades?.[at] ?? FULL) * logistic(logOdds) ** scene.scale.power);
    });
    return {
      ...{ frame, rows, columns, blocks, colourOf, scale: scene.scale, graph: frame.graph },
      observed: picture(grid((i, j) => (i === j ? 0 : scene.observed.cells[this.cell(i, j)]), Uint8Array)),
      fitted: picture(fitted),
      parts: aboutTheirMeans(terms, isPair).map((part) => ({ ...part, picture: picture(part.cells) })),
    };
  }

  axis(given, blocks, order) {
    const { codes, degrees, nLabels } = this.scene;
    const groupOf = {
      blocks: (node) => blocks[node],
      labels: (node) => (codes[node] < 0 ? nLabels : codes[node]),
    }[order];
    let within = order === "degree" ? (node) => -degrees[node] : () => 0;
    if (groupOf && this.trait) within = (node) => this.trait[node];
    const nodes = [...given].sort((i, j) => (groupOf ? groupOf(i) - groupOf(j) : 0) || within(i) - within(j));
    const startsGroup = (at) => at > 0 && groupOf && groupOf(nodes[at]) !== groupOf(nodes[at - 1]);
    return {
      nodes,
      nodesPerCell: 1,
      boundaries: [...nodes.keys()].filter(startsGroup).map((at) => at / nodes.length),
      blocks: nodes.map((node) => blocks[node]),
      labels: nodes.map((node) => codes[node]),
    };
  }
}

// Each term's spread over the pairs, and its picture on a scale that they share.
function aboutTheirMeans(terms, isPair) {
  const count = isPair.reduce((sum, pair) => sum + pair, 0);
  const mean = (valueAt) => isPair.reduce((sum, pair, at) => sum + pair * valueAt(at), 0) / count;
  const parts = terms.map(({ name, values }) => {
    const centre = mean((at) => values[at]);
    return { name, values, centre, spread: Math.sqrt(mean((at) => (values[at] - centre) ** 2)) };
  });
  const reach = Math.max(...parts.map((part) => 2 * part.spread), 2);
  return parts.map(({ name, values, centre, spread }) => {
    const share = (at) => Math.min(Math.max(0.5 + (values[at] - centre) / (2 * reach), 0), 1);
    return { name, spread, cells: isPair.map((pair, at) => Math.round(FULL * (pair ? share(at) : 0.5))) };
  });
}
