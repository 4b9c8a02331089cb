// Puts the curves and pictures together, and keeps them between updates.

const SLIDE_MILLISECONDS = 550;

class Board {
  constructor(root) {
    this.root = root;
    this.updates = 0;
    this.curves = [...root.querySelectorAll(".curves figure")];
    this.canvases = ["observed", "fitted"].map((id) => root.querySelector(`#${id} canvas`));
    this.tooltip = root.querySelector(".tooltip");
    for (const canvas of this.canvases) {
      canvas.addEventListener("pointermove", (event) => this.hover(canvas, event));
      canvas.addEventListener("pointerleave", () => (this.tooltip.hidden = true));
    }
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(root);
  }

  async update(data) {
    const update = ++this.updates;
    this.root.classList.toggle("waiting", !data.curves);
    if (!data.curves) return this.data || this.draw();
    const packed = [data.observed, data.fitted, ...data.parts.map((part) => part.picture)];
    const pictures = await Promise.all(packed.map(unpack));
    if (update !== this.updates) return;
    this.planSlide(data);
    Object.assign(this, { data, pictures });
    this.draw();
  }

  // When the same nodes take a new order, each slides there from where it now is.
  planSlide(data) {
    const axes = ["rows", "columns"];
    const sorted = (axis) => String([...(axis.names ?? [])].sort());
    const sameNodes = (a) => data[a].nodes && sorted(data[a]) === sorted(this.data[a]);
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (calm || !this.data || !axes.every(sameNodes)) return (this.slide = null);
    if (axes.every((a) => String(data[a].nodes) === String(this.data[a].nodes))) return;
    const from = axes.map((axis, k) => {
      const places = this.places(k);
      const now = new Map(this.data[axis].nodes.map((node, at) => [node, places?.[at] ?? at]));
      return data[axis].nodes.map((node, at) => now.get(node) ?? at);
    });
    this.slide = { from, began: performance.now() };
  }

  places(axis) {
    const done = this.slide ? (performance.now() - this.slide.began) / SLIDE_MILLISECONDS : 1;
    if (done >= 1) return null;
    const eased = done * done * (3 - 2 * done);
    return this.slide.from[axis].map((from, to) => from + (to - from) * eased);
  }

  draw() {
    const { root, data } = this;
    if (!root.isConnected) return;
    this.curves.forEach((figure, k) => drawCurve(figure, data?.curves[k] ?? { values: [] }));
    if (!data) return;
    const [red, green, blue] = getComputedStyle(root).color.match(/[\d.]+/g).map(Number);
    const colours = palette(red + green + blue > 384);
    this.images = this.pictures.slice(0, 2).map((each) => coloured(each, colours.sequential));
    root.querySelectorAll(".row-title").forEach((i) => (i.textContent = data.axisTitles[0]));
    root.querySelectorAll(".column-title").forEach((i) => (i.textContent = data.axisTitles[1]));
    this.drawMatrices();
    root.querySelectorAll(".tiles div").forEach((tile, k) => {
      const { name, spread } = data.parts[k];
      const size = spread < 0.005 ? ": none" : ` ±${spread.toFixed(spread < 0.1 ? 2 : 1)}`;
      coloured(this.pictures[2 + k], colours.diverging, tile.firstElementChild);
      tile.lastElementChild.textContent = name + size;
    });
    this.drawLegend(colours);
  }

  drawMatrices() {
    const [rowsAt, columnsAt] = [this.places(0), this.places(1)];
    const sliding = rowsAt && columnsAt;
    this.canvases.forEach((canvas, k) => {
      const image = sliding ? underway(this.images[k], rowsAt, columnsAt) : this.images[k];
      drawMatrix(canvas, image, this.data);
    });
    cancelAnimationFrame(this.nextFrame);
    if (sliding) this.nextFrame = requestAnimationFrame(() => this.drawMatrices());
  }

  drawLegend({ link, unobserved }) {
    const { scale, rows, columns, labels, nLabels, labelColours } = this.data;
    const span = (children, className = "", background = "") => {
      const element = Object.assign(document.createElement("span"), { className });
      element.style.background = background;
      element.append(...children);
      return element;
    };
    const ramp = span([], "swatch ramp", `linear-gradient(90deg, rgba(${link}, 0), rgb(${link}))`);
    const top = scale.top < 1 ? `${scale.top.toPrecision(2)} or more` : "1";
    const items = [["Links: 0", ramp, top + (scale.power < 1 ? " (square-root scale)" : "")]];
    if (this.pictures[0].cells.includes(UNOBSERVED)) {
      const colour = `rgba(${unobserved.slice(0, 3)}, ${unobserved[3] / 255})`;
      items.push([span([], "swatch", colour), "hidden or unobserved"]);
    }
    const [down, across] = [rows, columns].map((axis) => Math.round(axis.nodesPerCell));
    if (!rows.names) items.push([`A cell pools about ${down} × ${across} nodes.`]);
    items.push([nLabels ? "Inner strip: found blocks." : "Strip: found blocks."]);
    if (nLabels) {
      const keys = labels.map((text, k) => [span([], "swatch", labelColours[k]), span([text])]);
      const more = nLabels > labels.length ? [`and ${nLabels - labels.length} more`] : [];
      items.push(["Outer strip, known labels:", ...keys.flat(), ...more]);
    }
    this.root.querySelector(".legend").replaceChildren(...items.map((item) => span(item)));
  }

  hover(canvas, event) {
    const { data, tooltip } = this;
    if (!data) return;
    const [observed, fitted] = this.pictures;
    const box = innerBox(canvas, data);
    const row = Math.floor(((event.offsetY - INSET) / box.height) * observed.height);
    const column = Math.floor(((event.offsetX - INSET) / box.width) * observed.width);
    tooltip.hidden = row < 0 || column < 0 || row >= observed.height || column >= observed.width;
    if (tooltip.hidden) return;
    const [seen, chance] = [observed, fitted].map((p) => p.cells[row * observed.width + column]);
    const share = (byte) => (byte / FULL) ** (1 / data.scale.power) * data.scale.top;
    if (data.rows.names) {
      const pair = [data.rows.names[row], data.columns.names[column]];
      const state = seen === UNOBSERVED ? "Hidden or unobserved" : seen ? "Link" : "No link";
      const isSelf = data.rows.nodes[row] === data.columns.nodes[column];
      const detail = `${state}; probability ${share(chance).toFixed(2)}`;
      const joined = pair.join(data.directed ? " → " : " – ");
      tooltip.textContent = isSelf ? `${pair[0]}\nNever paired with itself` : `${joined}\n${detail}`;
    } else {
      const text = (b) => (b === FULL ? "≥ " : "") + (b > FULL ? "none" : share(b).toPrecision(2));
      tooltip.textContent = `Share of links: ${text(seen)}\nMean probability: ${text(chance)}`;
    }
    const frame = this.root.getBoundingClientRect();
    const left = Math.min(event.clientX - frame.left + 14, frame.width - tooltip.offsetWidth);
    Object.assign(tooltip.style, { left: `${left}px`, top: `${event.clientY - frame.top + 14}px` });
  }
}

export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(".board");
  root.board ??= new Board(root);
  root.board.update(JSON.parse(new TextDecoder().decode(data)));
}
