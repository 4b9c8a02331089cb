// A line chart of one measure against the step, as SVG.

const MARGIN = { left: 46, right: 6, top: 6, bottom: 30 };
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

function ticks(low, high, about, least = 0) {
  const rough = Math.max((high - low) / about, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((k) => k * power >= rough && (k != 2.5 || !least));
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => (first + k) * step + 0);
}

function addTo(svg, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  svg.append(element);
}

function drawCurve(figure, { title, values, range, ceiling, absent }) {
  const svg = figure.querySelector("svg");
  const { width, height } = svg.getBoundingClientRect();
  const points = values.map((value, step) => [step, value]).filter(([, value]) => value !== null);
  const last = points.at(-1);
  const digits = { minimumFractionDigits: range ? 3 : 1, maximumFractionDigits: range ? 3 : 1 };
  if (title) figure.querySelector("b").textContent = title;
  figure.querySelector("output").textContent = last ? last[1].toLocaleString("en", digits) : "–";
  svg.replaceChildren();
  if (absent) {
    absent.split(/(?<=[.:]) /).forEach((line, k) => {
      addTo(svg, "text", { x: width / 2, y: 50 + 16 * k, "text-anchor": "middle" }, line);
    });
    return;
  }

  const seen = [...points.map(([, value]) => value), ...(range ?? [])];
  let [low, high] = seen.length ? [Math.min(...seen), Math.max(...seen)] : [0, 1];
  low = Math.min(low, high - 0.01 * Math.abs(high) - 0.01); // so that no two ticks read the same
  const steps = Math.max(values.length - 1, 5);
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
  const x = (step) => left + (step / steps) * (right - left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - MARGIN.top);

  for (const tick of seen.length ? ticks(low, high, 4) : []) {
    addTo(svg, "line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    addTo(svg, "text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, compact.format(tick));
  }
  addTo(svg, "line", { class: "grid", x1: left, x2: right, y1: bottom, y2: bottom });
  for (const tick of ticks(0, steps, 6, 1)) {
    addTo(svg, "text", { x: x(tick), y: bottom + 14, "text-anchor": "middle" }, tick);
  }
  addTo(svg, "text", { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" }, "Step");
  if (ceiling) {
    const note = `dashed: the true probabilities, ${ceiling.toFixed(3)}`;
    addTo(svg, "line", { class: "ceiling", x1: left, x2: right, y1: y(ceiling), y2: y(ceiling) });
    addTo(svg, "text", { x: right, y: bottom - 5, "text-anchor": "end" }, note);
  }
  addTo(svg, "polyline", { points: points.map(([s, value]) => `${x(s)},${y(value)}`).join(" ") });
  if (last) addTo(svg, "circle", { cx: x(last[0]), cy: y(last[1]), r: 3.5 });
}
