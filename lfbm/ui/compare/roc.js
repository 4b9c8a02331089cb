// The ROC curves, with a point on each where the threshold stands.

import { add, set } from "../../web/dom.js";

export const N_STEPS = 100;
export const rateAt = (step) => (step / N_STEPS) ** 2; // as FALSE_POSITIVE_RATES in scoring.py

const MARGIN = { left: 38, right: 4, top: 4, bottom: 29 };
const DASHES = { solid: "none", dash: "6 3", dashdot: "7 2 2 2", dot: "1 3" };
const REACH = 14; // pixels from a curve at which pointing lights it

export class Roc {
  constructor(svg) {
    this.svg = svg;
  }

  draw({ models, ceiling, reference, whyNoCurves }) {
    const { svg } = this;
    const { clientWidth: width, clientHeight: height } = svg.parentElement;
    const x = (share) => MARGIN.left + share * (width - MARGIN.left - MARGIN.right);
    const y = (share) => height - MARGIN.bottom - share * (height - MARGIN.top - MARGIN.bottom);
    Object.assign(this, { x, y, curves: [] });
    svg.replaceChildren();
    for (const at of [0, 0.5, 1]) {
      add(svg, "line", { class: "grid", x1: x(at), x2: x(at), y1: y(0), y2: y(1) });
      add(svg, "line", { class: "grid", x1: x(0), x2: x(1), y1: y(at), y2: y(at) });
      add(svg, "text", { x: x(at), y: y(0) + 12, "text-anchor": "middle" }, at);
      add(svg, "text", { x: x(0) - 4, y: y(at) + 4, "text-anchor": "end" }, at);
    }
    const title = (text, left, top, turn = 0) =>
      add(svg, "text", { "text-anchor": "middle", transform: `translate(${left} ${top}) rotate(${turn})` }, text);
    title("False alarms: share of hidden non-links", x(0.5), height - 3);
    title("Hits: share of hidden links", 10, y(0.5), -90);
    add(svg, "line", { class: "grid", x1: x(0), y1: y(0), x2: x(1), y2: y(1) });
    title("Guessing", x(0.55) + 8, y(0.55) + 8, (Math.atan2(y(1) - y(0), x(1) - x(0)) * 180) / Math.PI);
    this.guide = add(svg, "line", { class: "guide", y1: y(0), y2: y(1), visibility: whyNoCurves ? "hidden" : "visible" });

    const points = (rates) => rates.map((rate, step) => `${x(rateAt(step))},${y(rate)}`);
    const line = (parent, { mean }, dash) =>
      add(parent, "polyline", { points: [`${x(0)},${y(0)}`, ...points(mean)].join(" "), "stroke-dasharray": DASHES[dash] });
    if (ceiling) {
      line(add(svg, "g", { class: "ceiling" }), ceiling, "dot");
      add(svg, "text", { x: x(1) - 4, y: y(0) - 5, "text-anchor": "end" }, "Dotted: the true probabilities");
    }
    const oursOnTop = models.toSorted((a, b) => (a.name === reference) - (b.name === reference));
    for (const { name, colour, curve, dash } of oursOnTop.filter((model) => model.curve)) {
      const group = add(svg, "g", { "data-model": name, class: name === reference ? "reference" : "" });
      group.style.setProperty("--colour", colour);
      add(group, "polygon", { points: [...points(curve.min), ...points(curve.max).reverse()].join(" ") });
      line(group, curve, dash);
      this.curves.push({ name, rates: curve.mean, point: add(group, "circle", { r: 3 }) });
    }
  }

  moveTo(step) {
    const left = this.x(rateAt(step));
    set(this.guide, { x1: left, x2: left });
    for (const { rates, point } of this.curves) set(point, { cx: left, cy: this.y(rates[step]) });
  }

  // The name of the model whose curve is nearest to a pointer, if any is near.
  modelAt({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    const distance = ({ rates }) =>
      Math.min(...rates.map((rate, step) => Math.hypot(this.x(rateAt(step)) + left - clientX, this.y(rate) + top - clientY)));
    const [nearest] = (this.curves ?? []).map((curve) => [distance(curve), curve.name]).sort((a, b) => a[0] - b[0]);
    return nearest?.[0] <= REACH ? nearest[1] : null;
  }
}
