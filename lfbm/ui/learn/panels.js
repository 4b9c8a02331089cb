// The pictures of a sketch. Each builds its shapes once, and returns a function that updates them.

import { add, set } from "../../web/dom.js";

export const SIDE = 320; // of every picture, in its own units
const NAMES_WIDTH = 48;
const DOT = 17;

export function flag(shape, classes) {
  for (const [name, isOn] of Object.entries(classes)) shape.classList.toggle(name, Boolean(isOn));
}

function pointIn(svg, event) {
  const box = svg.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top].map((at) => (at * SIDE) / box.width);
}

function onDrag(shape, svg, move, drop) {
  shape.classList.add("draggable");
  // Or the page would scroll: touch-action has no effect on the shapes inside an <svg>.
  shape.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
  shape.addEventListener("pointerdown", (event) => {
    shape.setPointerCapture(event.pointerId);
    shape.onpointermove = (moved) => move(pointIn(svg, moved));
    shape.onpointerup = shape.onpointercancel = () => {
      shape.onpointermove = shape.onpointerup = shape.onpointercancel = null;
      drop();
    };
  });
}

function onKeys(shape, label, actions) {
  set(shape, { tabindex: 0, role: "button", "aria-label": label });
  shape.addEventListener("keydown", (event) => {
    if (!(event.key in actions)) return;
    event.preventDefault();
    actions[event.key]();
  });
}

// Dots, and lines for the given pairs. `where` turns a person into a point of the picture.
function dotsAndLines(svg, sketch, pairs, where, radius = DOT) {
  const lines = pairs.map(([i, j]) => {
    const shapes = [add(svg, "line", { class: "tie" }), add(svg, "line", { class: "reach" })];
    sketch.standsFor(shapes[1], i, j);
    return shapes;
  });
  const dots = sketch.data.names.map((name, i) => {
    const dot = add(svg, "g", { class: "person", "data-person": name });
    add(dot, "circle", { class: "dot", r: radius });
    add(dot, "text", { style: `font-size: ${Math.min(12, radius * 0.8)}px` }, name);
    sketch.standsFor(dot, i);
    return dot;
  });
  const update = () => {
    pairs.forEach(([i, j], k) => {
      const [[x1, y1], [x2, y2], [line, reach]] = [where(i), where(j), lines[k]];
      for (const shape of lines[k]) set(shape, { x1, y1, x2, y2 });
      flag(line, { absent: !sketch.linked(i, j), lit: sketch.isLit(i, j) });
      reach.style.display = sketch.linked(i, j) ? "" : "none";
    });
    dots.forEach((dot, i) => {
      set(dot, { transform: `translate(${where(i)})` });
      sketch.dress(dot, i);
    });
  };
  return { dots, update };
}

// A ring of several colours in place of a dot's own.
function encircle(dot, ring) {
  const [commonest] = ring.reduce((best, each) => (each[1] > best[1] ? each : best));
  dot.firstChild.style.setProperty("--colour", commonest);
  let before = 0;
  for (const [stroke, share] of ring) {
    const dashes = { "stroke-dasharray": `${share} 1`, "stroke-dashoffset": -before };
    add(dot, "circle", { class: "arc", r: DOT + 2, pathLength: 1, stroke, ...dashes });
    before += share;
  }
}

function drawing(svg, sketch, rings) {
  const where = (i) => sketch.point(i).map((at) => SIDE / 2 + at * (SIDE / 2 - DOT - 4));
  const { dots, update } = dotsAndLines(svg, sketch, sketch.pairs, where);
  for (const [i, ring] of (rings ?? []).entries()) encircle(dots[i], ring);
  if (sketch.data.mode !== "edit") return update;
  dots.forEach((dot, i) => {
    dot.classList.add("clickable");
    dot.addEventListener("click", () => sketch.choose(i));
    onKeys(dot, sketch.data.names[i], { Enter: () => sketch.choose(i), " ": () => sketch.choose(i) });
  });
  return update;
}

// People at their factors: each on a rail of their own for one factor, and on a map for two.
function scale(svg, sketch) {
  const { names, numbers, most } = sketch.data;
  const isMap = numbers[0].length > 1;
  const [middle, unit, radius] = [SIDE / 2, (SIDE / 2 - 26) / most, isMap ? 15 : 13];
  const railOf = (i) => 21 + (sketch.ranks[i] * (SIDE - 56)) / (names.length - 1);
  const where = (i) => {
    const [x, y] = sketch.numbers(i);
    return [middle + x * unit, isMap ? middle - y * unit : railOf(i)];
  };
  for (const y of isMap ? [middle] : names.map((_, i) => railOf(i))) {
    add(svg, "line", { class: isMap ? "zero" : "rail", x1: 20, x2: SIDE - 20, y1: y, y2: y });
  }
  add(svg, "line", { class: "zero", x1: middle, x2: middle, y1: 0, y2: SIDE - 20 });
  for (let tick = -Math.floor(most); tick <= most; tick++) {
    add(svg, "text", { class: "tick", x: middle + tick * unit, y: SIDE - 9 }, signed(tick));
    if (isMap) add(svg, "text", { class: "tick", x: 8, y: middle - tick * unit }, signed(tick));
  }
  const hers = sketch.pairs.filter(([i]) => i === 0);
  const { dots, update } = dotsAndLines(svg, sketch, hers, where, radius);
  const her = svg.appendChild(dots[0]); // on top of the others
  her.firstChild.setAttribute("r", DOT);
  const move = ([x, y]) => sketch.place([(x - middle) / unit, (middle - y) / unit]);
  onDrag(her, svg, move, () => sketch.send());
  const nudge = (right, up) => () => {
    const [x, y] = sketch.numbers(0);
    sketch.place([x + right, y + up]);
    sketch.send();
  };
  const keys = { ArrowLeft: nudge(-0.5, 0), ArrowRight: nudge(0.5, 0) };
  onKeys(her, names[0], { ...keys, ArrowUp: nudge(0, 0.5), ArrowDown: nudge(0, -0.5) });
  return update;
}

export function signed(number) {
  return number > 0 ? `+${number}` : String(number).replace("-", "−");
}

// A row and a column for each person. `paint` gives a cell its look.
function table(svg, sketch, paint) {
  const { names, mode } = sketch.data;
  const size = (SIDE - NAMES_WIDTH) / names.length;
  const edge = (i) => NAMES_WIDTH + sketch.ranks[i] * size;
  const cells = names.flatMap((_, i) =>
    names.map((_, j) => {
      const cell = add(svg, "g", { class: "cell", "data-pair": names[i][0] + names[j][0] });
      const box = add(cell, "rect", { x: 1, y: 1, width: size - 2, height: size - 2, rx: 2 });
      flag(cell, { own: i === j });
      if (i === j) box.style.fillOpacity = 0.2;
      else sketch.standsFor(cell, i, j);
      return { i, j, cell, box, text: add(cell, "text", { x: size / 2, y: size / 2 }) };
    }),
  );
  const label = (name, i, isAbove) => {
    const group = add(svg, "g", { class: `person name ${isAbove ? "above" : "beside"}` });
    const across = { y: 1 - size / 2, height: size - 2, rx: 3 };
    add(group, "rect", { class: "handle", x: isAbove ? 0 : -NAMES_WIDTH, width: NAMES_WIDTH, ...across });
    add(group, "rect", { class: "swatch", x: isAbove ? 1 : -7, width: 6, ...across, rx: 1 });
    add(group, "text", { x: isAbove ? 11 : -11 }, name);
    sketch.standsFor(group, i);
    return set(group, { "data-person": name });
  };
  const [rows, columns] = [false, true].map((isAbove) => names.map((n, i) => label(n, i, isAbove)));
  if (mode === "sort") makeSortable(svg, sketch, rows, size);
  return () => {
    for (const { i, j, cell, box, text } of cells) {
      set(cell, { transform: `translate(${edge(j)} ${edge(i)})` });
      if (i === j) continue;
      const { depth, words = "", ...classes } = paint(i, j);
      box.style.fillOpacity = depth;
      text.textContent = words;
      flag(cell, { ...classes, deep: depth > 0.6, lit: sketch.isLit(i, j) });
    }
    names.forEach((_, i) => {
      const at = edge(i) + size / 2;
      sketch.dress(set(rows[i], { transform: `translate(${NAMES_WIDTH} ${at})` }), i);
      sketch.dress(set(columns[i], { transform: `translate(${at} ${NAMES_WIDTH}) rotate(-90)` }), i);
    });
  };
}

// A name can be dragged, moved with the arrow keys, or swapped with another by two clicks.
function makeSortable(svg, sketch, rows, size) {
  const half = (size * rows.length) / 2;
  for (const at of [NAMES_WIDTH, NAMES_WIDTH + half]) {
    add(svg, "rect", { class: "target", x: at, y: at, width: half, height: half });
  }
  rows.forEach((row, i) => {
    let hasMoved = false;
    const move = ([, y]) => (hasMoved = sketch.move(i, Math.floor((y - NAMES_WIDTH) / size)) || hasMoved);
    onDrag(row, svg, move, () => {
      if (hasMoved) sketch.send();
      else sketch.choose(i);
      hasMoved = false;
    });
    const by = (step) => () => sketch.move(i, sketch.order().indexOf(i) + step) && sketch.send();
    onKeys(row, sketch.data.names[i], { ArrowUp: by(-1), ArrowDown: by(1) });
  });
}

function links(svg, sketch) {
  const clickable = sketch.data.mode === "edit";
  return table(svg, sketch, (i, j) => ({ depth: Number(sketch.linked(i, j)), clickable }));
}

function chances(svg, sketch) {
  return table(svg, sketch, (i, j) => {
    const chance = sketch.chance(i, j);
    if (chance === null) return { depth: 0, marked: false };
    const wrong = sketch.data.marks_wrong && chance >= 0.5 !== sketch.linked(i, j);
    return { depth: chance, words: Math.round(100 * chance), wrong, marked: sketch.data.marked?.[i][j] };
  });
}

export const PANELS = { drawing, scale, links, chances };
