// Matrices on canvases.

import { FULL, UNOBSERVED } from "./run.js";

const STRIP = 6; // pixels
const AXIS_TITLE = 15;
export const HIGHLIGHT = "#E6007E"; // as in plots/style.py

export function palette(element) {
  const ink = getComputedStyle(element).color;
  const [red, green, blue] = ink.match(/[\d.]+/g).map(Number);
  const isDark = red + green + blue > 384;
  const link = isDark ? [125, 200, 250] : [6, 84, 150];
  const unobserved = [138, 143, 152, isDark ? 62 : 52];
  const sequential = (v) => (v === UNOBSERVED ? unobserved : [...link, v]);
  const diverging = (v) => [...(v < FULL / 2 ? [213, 94, 0] : link), Math.abs(2 * v - FULL)];
  const paper = getComputedStyle(element).getPropertyValue("--paper");
  return { ink, paper, link, unobserved, sequential, diverging };
}

export function blankCanvas(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height });
}

// A cleared canvas's pen, in CSS pixels.
export function penFor(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas.parentElement;
  const zoom = window.devicePixelRatio || 1;
  Object.assign(canvas, { width: Math.round(width * zoom), height: Math.round(height * zoom) });
  const pen = canvas.getContext("2d");
  pen.scale(zoom, zoom);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  return { pen, width, height, zoom };
}

export function coloured({ cells, width, height }, colourOf, canvas = blankCanvas(width, height)) {
  const table = new Uint32Array(
    Uint8Array.from(Array.from({ length: 256 }, (_, value) => colourOf(value)).flat()).buffer,
  );
  const pixels = new Uint32Array(cells.length).map((_, at) => table[cells[at]]);
  Object.assign(canvas, { width, height });
  const image = new ImageData(new Uint8ClampedArray(pixels.buffer), width, height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// The image with each row and column drawn where it is on its way to its place.
export function underway(image, [rowsAt, columnsAt]) {
  const { width, height } = image;
  const zoom = Math.ceil(400 / Math.max(width, height));
  const [across, down] = [blankCanvas(width * zoom, height), blankCanvas(width * zoom, height * zoom)];
  const [first, second] = [across, down].map((canvas) => canvas.getContext("2d"));
  first.imageSmoothingEnabled = second.imageSmoothingEnabled = false;
  for (const [k, at] of columnsAt.entries()) first.drawImage(image, k, 0, 1, height, at * zoom, 0, zoom, height);
  rowsAt.forEach((at, k) => {
    second.drawImage(across, 0, k, across.width, 1, 0, at * zoom, across.width, zoom);
  });
  return down;
}

// `strips` are [an axis's field, its colours], innermost first. `lit` has, for the rows and for the
// columns, the stretches to light as [from, to] shares. Returns the matrix's own rectangle.
export function drawMatrix(canvas, image, { rows, columns, observed }, { titles, strips, lit, colours }) {
  const { pen, zoom, ...room } = penFor(canvas);
  const inset = strips.length * (STRIP + 2);
  const shape = (observed.width * columns.nodesPerCell) / (observed.height * rows.nodesPerCell);
  const ratio = Math.min(Math.max(shape, 0.5), 2.5);
  const margin = inset + AXIS_TITLE;
  const width = Math.floor(Math.min(room.width - margin, (room.height - margin) * ratio));
  const height = Math.floor(width / ratio);
  if (width <= 0) return null;
  pen.translate(margin, inset);
  // Sharp cells, unless they are so small that uneven widths would show as a grid.
  pen.imageSmoothingEnabled = (width * zoom) / image.width < 1.5;
  pen.drawImage(image, 0, 0, width, height);

  pen.fillStyle = pen.strokeStyle = colours.ink;
  pen.globalAlpha = 0.2;
  pen.strokeRect(0, 0, width - 0.5, height - 0.5);
  pen.globalAlpha = rows.boundaries.length > 12 ? 0.2 : 0.4;
  for (const at of rows.boundaries) pen.fillRect(0, at * height - 0.5, width, 1);
  for (const at of columns.boundaries) pen.fillRect(at * width - 0.5, 0, 1, height);
  pen.globalAlpha = 0.7;
  pen.fillText(titles[1], width / 2, height + AXIS_TITLE / 2 + 1);
  pen.rotate(-Math.PI / 2);
  pen.fillText(titles[0], -height / 2, -inset - AXIS_TITLE / 2);
  pen.rotate(Math.PI / 2);

  pen.globalAlpha = 1;
  strips.forEach(([name, fills], depth) => {
    const offset = -(depth + 1) * (STRIP + 2);
    const paint = (codes, length, fill) =>
      codes.forEach((code, k) => {
        if (code < 0) return;
        pen.fillStyle = fills[code % fills.length];
        const [from, to] = [k, k + 1].map((at) => Math.round((at * length * zoom) / codes.length));
        fill(from / zoom, (to - from) / zoom);
      });
    paint(rows[name], height, (at, size) => pen.fillRect(offset, at, STRIP, size));
    paint(columns[name], width, (at, size) => pen.fillRect(at, offset, size, STRIP));
  });

  pen.fillStyle = HIGHLIGHT;
  pen.globalAlpha = 0.32;
  const band = ([from, to], length) => [from * length, Math.max((to - from) * length, 1.5)];
  for (const [at, size] of lit[0].map((each) => band(each, height))) pen.fillRect(-inset, at, width + inset, size);
  for (const [at, size] of lit[1].map((each) => band(each, width))) pen.fillRect(at, -inset, size, height + inset);
  return { left: margin, top: inset, width, height };
}
