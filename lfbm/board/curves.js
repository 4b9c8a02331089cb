// The measures against the step, as line charts in SVG.

import { add } from "../web/dom.js";
import { number } from "../web/numbers.js";

const MARGIN = { right: 4, top: 6, bottom: 17 };
const KEY_HEIGHT = 14;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

function ticks(low, high, about, least = 0) {
  const rough = Math.max((high - low) / about, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((k) => k * power >= rough && (k !== 2.5 || !least));
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => (first + k) * step + 0);
}

// `lines` are { steps, values, kind, key }. Those with `until` are drawn up to that step and end in
// a dot. The axes hold every whole line, so that they stand still while a run plays.
function drawChart(svg, lines, { range = [], lastStep, warmUp = 0, absent }) {
  const { width, height } = svg.getBoundingClientRect();
  svg.replaceChildren();
  if (absent) {
    const wrapped = absent.match(/\S.{0,34}(?=\s|$)/g);
    for (const [k, line] of wrapped.entries()) add(svg, "text", { x: width / 2, y: 32 + 15 * k, "text-anchor": "middle" }, line);
    return;
  }
  const pointsOf = ({ steps, values }) => steps.map((step, k) => [step, values[k]]).filter(([, value]) => value !== null);
  const seen = [...lines.flatMap(pointsOf).map(([, value]) => value), ...range];
  let [low, high] = [Math.min(...seen), Math.max(...seen)];
  high = Math.max(high, low + 0.01 * Math.abs(low) + 0.01); // so that no two ticks read the same
  const steps = Math.max(lastStep, 5);
  const [left, right, bottom] = [Math.abs(low) > 99 ? 40 : 26, width - MARGIN.right, height - MARGIN.bottom];
  const x = (step) => left + (step / steps) * (right - left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - MARGIN.top);

  if (warmUp) {
    add(svg, "rect", { class: "warm-up", x: left, y: MARGIN.top, width: x(warmUp) - left, height: bottom - MARGIN.top });
  }
  for (const tick of ticks(low, high, 3)) {
    add(svg, "line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    add(svg, "text", { x: left - 4, y: y(tick) + 4, "text-anchor": "end" }, compact.format(tick));
  }
  for (const tick of ticks(0, steps, 4, 1).filter((each) => x(each) < right - 38)) {
    add(svg, "text", { x: x(tick), y: bottom + 13, "text-anchor": "middle" }, tick);
  }
  add(svg, "text", { x: right, y: bottom + 13, "text-anchor": "end" }, "step");

  const keys = [];
  for (const line of lines) {
    const points = pointsOf(line).filter(([step]) => step <= (line.until ?? Infinity));
    if (!points.length) continue;
    add(svg, "polyline", { class: line.kind, points: points.map(([step, value]) => [x(step), y(value)]).join(" ") });
    const [step, value] = points.at(-1);
    if (line.until !== undefined) add(svg, "circle", { class: line.kind, cx: x(step), cy: y(value), r: 3 });
    if (line.key) keys.push({ ...line, at: y(pointsOf(line).at(-1)[1]) });
  }
  if (warmUp) add(svg, "text", { class: "key ghost", x: left + 3, y: bottom - 4, "stroke-dasharray": "none" }, "warm-up");
  placeKeys(keys, bottom).forEach(({ key, kind, at }) => {
    add(svg, "text", { class: `key ${kind}`, x: right - 4, y: at, "text-anchor": "end", "stroke-dasharray": "none" }, key);
  });
}

// Each key near the end of its line, the highest above it and the others below, and none on another.
function placeKeys(keys, bottom) {
  keys.sort((first, second) => first.at - second.at);
  let least = 0;
  keys.forEach((key, k) => {
    key.at = Math.max(k === 0 && key.at > KEY_HEIGHT ? key.at - 6 : key.at + KEY_HEIGHT, least);
    least = key.at + KEY_HEIGHT;
  });
  let most = bottom - 4;
  for (const key of keys.toReversed()) {
    key.at = Math.min(key.at, most);
    most = key.at - KEY_HEIGHT;
  }
  return keys;
}

// The three charts, up to a step. `other` is an earlier run to compare with, and `was` its word.
export function drawMeasures(root, run, step, { other, was, showsOther }) {
  const { curves, chains, scene } = run;
  const lastStep = Math.max(chains?.nPlanned ?? 0, curves.step.at(-1), other?.curves.step.at(-1) ?? 0);
  const line = (curve, kind, key) => ({ steps: curves.step, values: curves[curve], until: step, kind, key });
  const ghost = (curve, digits = 2) => {
    const value = other?.curves[curve].at(-1) ?? null;
    if (value === null) return [];
    // It goes on level from its end, so that a short run can be compared with a long one.
    return [{ steps: [...other.curves.step, lastStep], values: [...other.curves[curve], value], kind: "ghost", key: `${was} ${number(value, digits)}` }];
  };
  const now = (curve, digits) => number(run.valueAt(curve, step), digits);
  const fill = (id, { title, value = "", lines, caption, ...how }) => {
    const figure = root.querySelector(`#${id}`);
    figure.querySelector("b").textContent = title;
    figure.querySelector("output").textContent = value;
    figure.querySelector("p").textContent = how.absent ? "" : caption;
    figure.querySelector("svg").ariaLabel = `${title}, by step`;
    drawChart(figure.querySelector("svg"), lines, { lastStep, ...how });
  };

  const loss = {
    title: "Error: loss",
    value: now(curves.hidden_loss.at(-1) === null ? "training_loss" : "hidden_loss", 3),
    lines: [...ghost("hidden_loss", 3), line("training_loss", "second", "seen pairs"), line("hidden_loss", "main", "hidden pairs")],
    caption: "Lower is better. If the two part ways, it is learning by heart.",
    range: [0],
  };
  const objective = {
    title: "Objective",
    value: now("objective", 1),
    lines: [...(other?.isPosterior ? [] : ghost("objective", 0)), line("objective", "main")],
    caption: `What each step raises: the fit, less the priors' pull${run.isEstimate ? " (estimated)" : ""}.`,
  };
  const until = run.state === "fitting" && step === run.lastStep ? Infinity : step;
  const traces = {
    title: "Searches: chains",
    lines: (chains?.values ?? []).map((values, k) => ({ steps: chains.steps, values, until, kind: `chain ${k % 2 ? "second" : "main"}` })),
    caption: "How well each plausible fit explains the links. The lines should mingle.",
    ...(chains ? { warmUp: chains.nWarmup } : { absent: "The chains are starting." }),
  };
  const groups = {
    title: "Groups found: NMI",
    value: now("nmi", 2),
    lines: [...ghost("nmi"), line("nmi", "main")],
    caption: "1 means that the found groups match the known labels.",
    range: [0, 1],
  };
  // Two charts share the first place, unless the lack of labels frees the third.
  const sharing = run.isPosterior ? [traces, loss] : [loss, objective];
  const isSwapped = scene.nLabels > 0 && showsOther;
  fill("loss", sharing[Number(isSwapped)]);
  fill("nmi", scene.nLabels ? groups : sharing[1]);
  const otherName = (run.isPosterior ? ["error", "chains"] : ["objective", "error"])[Number(isSwapped)];
  Object.assign(root.querySelector("#swap"), { hidden: !scene.nLabels, textContent: otherName, title: `Show the ${otherName}` });

  const ceiling = { steps: [0, lastStep], values: [scene.ceiling, scene.ceiling], kind: "ceiling" };
  const weights = run.weightError ? ` Hidden weights are off by ${run.weightError}.` : "";
  const best = scene.ceiling === null ? "" : ` Dotted: the true chances score ${number(scene.ceiling, 2)}.`;
  fill("auc", {
    title: "Links predicted: AUC",
    value: now("auc", 3),
    lines: [ceiling, ...ghost("auc"), line("auc", "main")],
    caption: `0.5 is a coin toss, 1 is perfect.${weights || best}`,
    range: [0.5, 1],
    absent: scene.whyNoAuc && scene.whyNoAuc + weights,
  });
}
