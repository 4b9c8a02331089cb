// Matrices on canvases. A picture is one byte a cell: 0 to FULL, or UNOBSERVED.

const FULL = 254;
const UNOBSERVED = 255;
const STRIP = 6; // pixels
const INSET = 2 * STRIP + 4;

function palette(isDark) {
  const link = isDark ? [125, 200, 250] : [6, 84, 150];
  const unobserved = isDark ? [190, 120, 40, 90] : [240, 170, 60, 105];
  const sequential = (v) => (v === UNOBSERVED ? unobserved : [...link, v]);
  const diverging = (v) => [...(v < FULL / 2 ? [213, 94, 0] : link), Math.abs(2 * v - FULL)];
  return { link, unobserved, sequential, diverging };
}

async function unpack({ packed, width, height }) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return { cells: new Uint8Array(await new Response(stream).arrayBuffer()), width, height };
}

function blankCanvas(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height });
}

function coloured({ cells, width, height }, colourOf, canvas = blankCanvas(width, height)) {
  const table = new Uint32Array(
    Uint8Array.from(Array.from({ length: 256 }, (_, value) => colourOf(value)).flat()).buffer,
  );
  const pixels = new Uint8ClampedArray(Uint32Array.from(cells, (value) => table[value]).buffer);
  Object.assign(canvas, { width, height });
  canvas.getContext("2d").putImageData(new ImageData(pixels, width, height), 0, 0);
  return canvas;
}

// The image with each row and column drawn where it is on its way to its place.
function underway(image, rowsAt, columnsAt) {
  const { width, height } = image;
  const zoom = Math.ceil(400 / Math.max(width, height));
  const [across, down] = [blankCanvas(width * zoom, height), blankCanvas(width * zoom, height * zoom)];
  const [first, second] = [across, down].map((canvas) => canvas.getContext("2d"));
  first.imageSmoothingEnabled = second.imageSmoothingEnabled = false;
  columnsAt.forEach((at, k) => first.drawImage(image, k, 0, 1, height, at * zoom, 0, zoom, height));
  rowsAt.forEach((at, k) => {
    second.drawImage(across, 0, k, across.width, 1, 0, at * zoom, across.width, zoom);
  });
  return down;
}

function shapeOf({ rows, columns, observed }) {
  const ratio = (observed.width * columns.nodesPerCell) / (observed.height * rows.nodesPerCell);
  return Math.min(Math.max(ratio, 0.5), 2.5);
}

// The matrix's own rectangle within its canvas, in CSS pixels.
function innerBox(canvas, data) {
  const side = canvas.parentElement.clientWidth - canvas.previousElementSibling.offsetWidth - INSET;
  const ratio = shapeOf(data);
  return { width: side * Math.min(ratio, 1), height: side / Math.max(ratio, 1) };
}

function drawMatrix(canvas, image, data) {
  const { width, height } = innerBox(canvas, data);
  if (width <= 0) return;
  const zoom = window.devicePixelRatio || 1;
  Object.assign(canvas, { width: (width + INSET) * zoom, height: (height + INSET) * zoom });
  Object.assign(canvas.style, { width: `${width + INSET}px`, height: `${height + INSET}px` });
  const pen = canvas.getContext("2d");
  pen.scale(zoom, zoom);
  pen.translate(INSET, INSET);
  // Sharp cells, unless they are so small that uneven widths would show as a grid.
  pen.imageSmoothingEnabled = (width * zoom) / image.width < 1.5;
  pen.drawImage(image, 0, 0, width, height);

  pen.fillStyle = pen.strokeStyle = getComputedStyle(canvas).color;
  pen.globalAlpha = 0.2;
  pen.strokeRect(0, 0, width - 0.5, height - 0.5);
  pen.globalAlpha = data.rows.boundaries.length > 12 ? 0.25 : 0.55;
  for (const at of data.rows.boundaries) pen.fillRect(0, at * height - 0.5, width, 1);
  for (const at of data.columns.boundaries) pen.fillRect(at * width - 0.5, 0, 1, height);

  pen.globalAlpha = 1;
  const strips = [
    ["labels", data.labelColours, -INSET],
    ["blocks", data.blockColours, -STRIP - 2],
  ];
  for (const [name, colours, offset] of strips) {
    const paint = (codes, length, fill) =>
      codes.forEach((code, k) => {
        if (code < 0) return;
        pen.fillStyle = colours[code % colours.length];
        const [from, to] = [k, k + 1].map((at) => Math.round((at * length * zoom) / codes.length));
        fill(from / zoom, (to - from) / zoom);
      });
    paint(data.rows[name], height, (at, size) => pen.fillRect(offset, at, STRIP, size));
    paint(data.columns[name], width, (at, size) => pen.fillRect(at, offset, size, STRIP));
  }
}
