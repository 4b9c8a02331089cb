// The models in order of a score, each as a dot on a bar from its worst split to its best.

import { element } from "../../web/dom.js";
import { number } from "../../web/numbers.js";
import { named, standFor } from "./parts.js";

// Round ends that hold all the values.
function rangeOf(values) {
  if (!values.length) return [0, 1];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const reach = Math.max(high - low, 0.05 * Math.abs(high), 1e-6);
  const power = 10 ** Math.floor(Math.log10(reach / 5));
  const unit = reach > 15 * power ? 5 * power : power;
  const from = Math.floor(low / unit + 1e-9) * unit;
  const to = Math.ceil(high / unit - 1e-9) * unit;
  return (from < to ? [from, to] : [from - unit, to]).map((end) => Number(end.toPrecision(6)));
}

function placed(made, style) {
  for (const [name, value] of Object.entries(style)) made.style.setProperty(name, value);
  return made;
}

const cells = (texts) => element("span", texts.map((text) => element("span", [text])), "values");

export function ranking({ title, hint, about, measures, of, digits, ceiling, rows }, { models, reference, rankings }) {
  const [low, high] = rangeOf([...rows.flatMap((row) => row.spans.flat()), ...(rows.length && ceiling ? [ceiling] : [])]);
  const share = (value) => `${(100 * (value - low)) / (high - low)}%`;
  const isOfGroups = of === "groups";
  const marks = ([mean, worst, best], k) => {
    const [kind, level] = [k ? " second" : "", { "--level": measures.length > 1 ? `${32 + 36 * k}%` : "50%" }];
    return [
      placed(element("i", [], `bar${kind}`), { ...level, left: share(worst), width: share(low + best - worst) }),
      placed(element("i", [], `dot${kind}`), { ...level, left: share(mean) }),
    ];
  };
  const row = (model, spans) => {
    const dotted = ceiling && rows.length ? [placed(element("i", [], "ceiling"), { left: share(ceiling) })] : [];
    const values = measures.map((_, k) => (spans[k] ? number(spans[k][0], digits) : model.isAwaited ? "…" : "–"));
    return standFor(model, model.name === reference ? "row reference" : "row", [
      element("span", named(model)),
      element("span", [...dotted, ...spans.flatMap(marks)], "track"),
      cells(isOfGroups ? [...values, model.nGroups ?? ""] : values),
    ]);
  };
  const headings = isOfGroups ? [`●${measures[0]}`, `○${measures[1]}`, "K"] : measures;
  const ticks = rows.length ? [low, high].map((end) => placed(element("span", [end]), { left: share(end) })) : [];
  const caption = element("figcaption", [element("b", [title])]);
  const head = element("div", [element("span", [hint]), cells(headings)], "head");
  const meaning = isOfGroups ? `${about} K is the number of groups.` : about;
  for (const each of [caption, head]) each.dataset.about = meaning;
  caption.tabIndex = 0;
  // A model that no ranking holds stands at the foot of the first, where it can still be chosen.
  const isRanked = (model) => rankings.some((each) => each.rows.some(({ name }) => name === model.name));
  const hasNoScore = (model) => (model.isAwaited ? model.answers[of] : title === rankings[0].title && !isRanked(model));
  const note = models.some((model) => model.usedAttributes) ? "* used attributes" : "";
  const room = cells(headings.map(() => ""));
  return element(
    "figure",
    [
      caption,
      head,
      ...rows.map(({ name, spans }) => row(models.find((model) => model.name === name), spans)),
      ...models.filter(hasNoScore).map((model) => row(model, [])),
      element("div", [element("span", [note]), element("span", ticks, "track"), room], "head axis"),
    ],
    `ranking ${of}`,
  );
}
