// The data beside each model's picture of it, and one model's calls at the threshold.

import { coloured, drawMatrix } from "../../board/pictures.js";
import { FULL, UNOBSERVED } from "../../board/run.js";
import { element } from "../../web/dom.js";
import { counted } from "../../web/numbers.js";
import { named, standFor, swatch, tile } from "./parts.js";
import { N_STEPS } from "./roc.js";

const [HIT, FALSE_ALARM, MISS] = [255, 254, 253]; // the bytes below these are the data's own shades
const ORANGE = [230, 100, 0];
const TILE = { least: 66, usual: 105, title: 18, gap: 6 }; // pixels
const NARROW = 820; // as in screen.css, where the parts begin to stack

export function shapeOf({ observed, rows, columns }) {
  const shape = (observed.width * columns.nodesPerCell) / (observed.height * rows.nodesPerCell);
  return Math.min(Math.max(shape, 0.5), 2.5);
}

// How many tiles go across, and how wide each is, so that they are as large as the room allows.
// Without a height, or with too little, they run on downward.
function tiling(count, shape, width, height) {
  const options = Array.from({ length: count }, (_, k) => {
    const [across, down] = [k + 1, Math.ceil(count / (k + 1))];
    return [across, Math.min((width + TILE.gap) / across - TILE.gap, (height / down - TILE.title) * shape)];
  });
  const [across, side] = options.reduce((best, each) => (each[1] > best[1] ? each : best));
  return side >= TILE.least ? [across, side] : [Math.floor(width / (height ? TILE.least + TILE.gap : TILE.usual)) || 1, 2 * TILE.usual];
}

export function drawTiles(root, { models, matrix }, colours) {
  const place = root.querySelector("#tiles");
  const shown = models.filter((model) => model.picture || (model.isAwaited && model.answers.links));
  const data = element("div", tile([element("b", ["Data"])], matrix.observed, colours.sequential), "tile");
  data.dataset.about = "The network has a row and a column for each node, and a blue cell for each link. A model's picture shows how likely it finds each link.";
  const pooling = matrix.isPooled ? " A cell pools several nodes." : "";
  root.querySelector("#scale").textContent =
    `Nodes go by ${matrix.order}. Full blue is a probability of ${Number(matrix.top.toPrecision(2))}.${pooling}`;
  place.replaceChildren();
  const height = root.clientWidth > NARROW ? place.clientHeight : 0;
  const [across, side] = tiling(shown.length + 1, shapeOf(matrix), place.clientWidth, height);
  place.style.cssText = `--across: ${across}; --side: ${Math.floor(side)}px`;
  const ofModel = (model) => standFor(model, model.picture ? "tile" : "tile awaited", tile(named(model), model.picture, colours.sequential));
  place.append(data, ...shown.map(ofModel));
}

export function drawCalls(root, { matrix, whyNoCurves }, model, step, colours) {
  const { observed } = matrix;
  const calls = model?.calls;
  const limit = Math.round((step * FULL) / N_STEPS);
  const cells = observed.cells.map((shade, at) => {
    if (calls?.links.cells[at] <= limit) return HIT;
    if (calls?.others.cells[at] <= limit) return FALSE_ALARM;
    if (calls?.links.cells[at] <= FULL) return MISS;
    return shade === UNOBSERVED ? 0 : shade >> 2;
  });
  const ink = colours.ink.match(/[\d.]+/g).slice(0, 3).map(Number);
  const inks = { [HIT]: [31, 135, 230, 255], [FALSE_ALARM]: [...ORANGE, 255], [MISS]: [...ink, 255] };
  const image = coloured({ ...observed, cells }, (value) => inks[value] ?? [138, 143, 152, value]);
  drawMatrix(root.querySelector("#marks canvas"), image, matrix, { titles: matrix.titles, strips: [], lit: [[], []], colours });

  const [caller, counts] = ["#caller", "#counts"].map((id) => root.querySelector(id));
  root.querySelector("#threshold").disabled = !calls;
  counts.replaceChildren();
  if (!calls) return caller.replaceChildren(whyNoCurves ?? "");
  const [hits, falseAlarms] = [calls.hits[step], calls.falseAlarms[step]];
  const which = !(hits + falseAlarms) ? "no pair a link" : calls.least ? `a pair a link from a probability of ${calls.least[step]}` : "its top pairs links";
  caller.replaceChildren(element("b", named(model)), ` calls ${which}. On the first split:`);
  const line = (colour, text) => element("li", [swatch(colour), text]);
  const css = (value) => `rgb(${inks[value].slice(0, 3)})`;
  counts.append(
    line(css(HIT), element("b", [counted(hits, "hit")])),
    line(css(FALSE_ALARM), element("b", [(matrix.isSampled ? "≈" : "") + counted(falseAlarms, "false alarm")])),
    line(css(MISS), element("b", [`${counted(matrix.nHiddenLinks - hits, "link")} missed`])),
    line("rgb(138 143 152 / 30%)", "Links that it was shown"),
  );
}
