// The network as dots and lines, or as a graph of its blocks. Each returns what can be pointed at.

import { HIGHLIGHT, penFor } from "./pictures.js";

const MOST_SHAPES = 4; // known labels are told apart by shape up to this many, else by a strip
const MOST_NAMED = 20;
const MOST_ARROWS = 200;
const HEAVIEST_A_NODE = 5; // lines, in a weighted network that has too many to draw

// Circle, square, triangle and diamond, of about equal area.
export function shapePath(shape, x, y, radius) {
  const path = new Path2D();
  if (shape <= 0) {
    path.arc(x, y, radius, 0, 2 * Math.PI);
    return path;
  }
  const [corners, turn, reach] = [[4, 0.5, 1.25], [3, 0, 1.45], [4, 0, 1.25]][shape - 1];
  for (let k = 0; k < corners; k++) {
    const angle = (2 * Math.PI * (k + turn)) / corners;
    path.lineTo(x + reach * radius * Math.sin(angle), y - reach * radius * Math.cos(angle));
  }
  path.closePath();
  return path;
}

export const hasShapes = (scene) => Boolean(scene.points) && scene.nLabels > 1 && scene.nLabels <= MOST_SHAPES;

function strokeLines(pen, lines, style) {
  Object.assign(pen, style);
  pen.beginPath();
  for (const [from, to] of lines) {
    pen.moveTo(from.x, from.y);
    pen.lineTo(to.x, to.y);
  }
  pen.stroke();
}

// The two barbs of each line's arrow, just short of the dot that it points at.
function barbs(lines) {
  return lines.flatMap(([from, to]) => {
    const angle = Math.atan2(from.y - to.y, from.x - to.x);
    const along = (start, turn, length) => ({ x: start.x + length * Math.cos(angle + turn), y: start.y + length * Math.sin(angle + turn) });
    const tip = along(to, 0, to.radius + 2);
    return [-0.45, 0.45].map((turn) => [tip, along(tip, turn, 6)]);
  });
}

function writeOver(pen, text, x, y, width, { ink, paper }) {
  const half = pen.measureText(text).width / 2;
  const at = Math.min(Math.max(x, half), width - half);
  Object.assign(pen, { globalAlpha: 1, lineWidth: 3, lineJoin: "round", strokeStyle: paper, fillStyle: ink });
  pen.strokeText(text, at, y);
  pen.fillText(text, at, y);
}

// `lit` is no node, one, or a pair.
export function drawDots(canvas, run, view, lit, colours) {
  const { pen, width, height } = penFor(canvas);
  const { scene } = run;
  const n = scene.points.length;
  const radius = Math.min(Math.max(0.16 * Math.sqrt((width * height) / n), 2.2), 8);
  const spread = (axis, length) => {
    const values = scene.points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const edge = 1.5 * radius + (n <= MOST_NAMED ? 12 : 2);
    return values.map((value) => edge + (high > low ? (value - low) / (high - low) : 0.5) * (length - 2 * edge));
  };
  const [xs, ys] = [spread(0, width), spread(1, height)];
  const dots = xs.map((x, node) => ({ x, y: ys[node], radius, node }));
  const ends = (links) => links.map(([i, j]) => [dots[i], dots[j]]);
  const withArrows = (lines) => (scene.directed && !scene.bipartite ? [...lines, ...barbs(lines)] : lines);

  const drawn = run.isCrowded ? run.links.slice(0, HEAVIEST_A_NODE * n) : run.links;
  const strength = Math.min(Math.max(5 / Math.sqrt(drawn.length), 0.07), 0.45) * (lit.length ? 0.45 : 1);
  for (const shade of [0.25, 0.5, 0.75, 1]) {
    const lines = ends(drawn.filter((link) => Math.ceil(4 * link[2] - 0.02) / 4 === shade));
    const weight = scene.isWeighted && !run.isCrowded ? 2 * shade ** 2 + 0.3 : 1;
    const style = { strokeStyle: colours.ink, globalAlpha: strength * Math.sqrt(weight), lineWidth: 0.8 * weight };
    strokeLines(pen, drawn.length > MOST_ARROWS ? lines : withArrows(lines), style);
  }
  pen.setLineDash([2, 3]);
  if (!run.isCrowded) strokeLines(pen, ends(scene.hiddenLinks), { globalAlpha: strength, lineWidth: 0.8 });
  const touches = ([i, j]) => lit.length === 1 && (i === lit[0] || j === lit[0]);
  const isPair = ([i, j]) => lit.length === 2 && ((i === lit[0] && j === lit[1]) || (i === lit[1] && j === lit[0]));
  const isLit = (link) => touches(link) || isPair(link);
  const bright = { strokeStyle: HIGHLIGHT, globalAlpha: 0.9, lineWidth: lit.length === 2 ? 2.5 : 1.4 };
  strokeLines(pen, ends(scene.hiddenLinks.filter(isLit)), bright);
  pen.setLineDash([]);
  strokeLines(pen, withArrows(ends(run.links.filter(isLit))), bright);

  const fillOf = (block) => scene.blockColours[block];
  for (const { x, y, node } of dots) {
    const isPicked = lit.includes(node);
    const size = radius * (isPicked ? 1.4 : 1);
    const path = shapePath(hasShapes(scene) ? scene.codes[node] : Number(scene.sides?.[node] ?? 0), x, y, size);
    Object.assign(pen, { globalAlpha: 1, strokeStyle: isPicked ? HIGHLIGHT : colours.paper, lineWidth: isPicked ? 4 : 2 });
    pen.stroke(path);
    pen.fillStyle = fillOf(view.blocks[node]);
    pen.fill(path);
    const shares = view.frame.membership?.[node];
    if (!shares || Math.max(...shares) > 0.97) continue;
    pen.save(); // a pie of the blocks that the node may be in
    pen.clip(path);
    shares.reduce((from, share, block) => {
      pen.fillStyle = fillOf(view.colourOf(block));
      pen.beginPath();
      pen.moveTo(x, y);
      pen.arc(x, y, 2 * size, from, from + 2 * Math.PI * share);
      pen.fill();
      return from + 2 * Math.PI * share;
    }, -Math.PI / 2);
    pen.restore();
  }
  for (const { x, y, node } of dots) {
    if (n > MOST_NAMED && !(lit.length === 2 && lit.includes(node))) continue;
    const above = y > 2 * radius + 12 ? -1 : 1;
    writeOver(pen, scene.names[node].slice(0, 24), x, y + above * (1.4 * radius + 8), width, colours);
  }
  return dots;
}

// Discs on an ellipse, so that they keep their places from step to step. `lit` holds blocks.
export function drawBlockGraph(canvas, { scene }, view, lit, colours) {
  const { pen, width, height } = penFor(canvas);
  const { sizes, ties } = view.graph;
  const room = Math.min(width, height);
  const largest = room * Math.min(0.15, 1.05 / sizes.length + 0.012);
  const edge = sizes.length > 1 ? 1.55 * largest + 2 : room / 2;
  const discs = sizes.map((size, own) => {
    const block = view.colourOf(own);
    const angle = (2 * Math.PI * block) / sizes.length;
    const [outX, outY] = [Math.sin(angle), -Math.cos(angle)];
    const x = width / 2 + outX * (sizes.length > 1 ? Math.min(width, 1.3 * height) / 2 - edge : 0);
    const radius = size && Math.max(largest * Math.sqrt(size / Math.max(...sizes)), 3);
    return { x, y: height / 2 + outY * (height / 2 - edge), outX, outY, radius, block, own, size };
  });
  const densest = Math.max(...ties.map((tie) => tie[3]));
  pen.lineCap = "round";
  for (const [first, second, , density] of ties) {
    const [from, to] = [discs[first], discs[second]];
    const isLit = lit.length === 1 ? [from.block, to.block].includes(lit[0]) : String([from.block, to.block].sort()) === String([...lit].sort());
    const share = (density / densest) ** view.scale.power;
    pen.strokeStyle = isLit ? HIGHLIGHT : `rgb(${colours.link})`;
    pen.globalAlpha = 0.15 + 0.6 * share;
    pen.lineWidth = 0.5 + share * largest * 0.3;
    pen.beginPath();
    if (from === to) {
      const out = from.radius + 0.05 * largest;
      pen.arc(from.x + from.outX * out, from.y + from.outY * out, 0.35 * largest, 0, 2 * Math.PI);
    } else {
      const bend = scene.directed ? 0.12 : 0; // so that the two directions both show
      pen.moveTo(from.x, from.y);
      const middle = [(from.x + to.x) / 2 + bend * (to.y - from.y), (from.y + to.y) / 2 - bend * (to.x - from.x)];
      pen.quadraticCurveTo(...middle, to.x, to.y);
    }
    pen.stroke();
  }
  const used = discs.filter((disc) => disc.size);
  for (const { x, y, radius, block, size } of used) {
    const path = shapePath(0, x, y, radius);
    const strokeStyle = lit.includes(block) ? HIGHLIGHT : colours.paper;
    Object.assign(pen, { globalAlpha: 1, lineWidth: 4, strokeStyle, fillStyle: scene.blockColours[block] });
    pen.stroke(path);
    pen.fill(path);
    if (radius > 13) writeOver(pen, size.toLocaleString("en"), x, y, width, colours);
  }
  return used;
}
