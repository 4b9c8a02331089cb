// Plays a run. Everything on the board is drawn from one frame, and none of it asks the server.

import { element, isCalm } from "../web/dom.js";
import { counted } from "../web/numbers.js";
import { drawMeasures } from "./curves.js";
import { coloured } from "./pictures.js";
import { Run } from "./run.js";
import { Stage } from "./stage.js";

// Milliseconds for the first step. Most happens early, so later steps get less and less.
const PACE = { first: 750, brisk: 200, slow: 900, least: 25, decay: 0.87 };
const PICTURES = { least: 205, most: 420 }; // pixels high
const BUTTONS_HEIGHT = 40;
const ICONS = {
  Play: "M8 5v14l11-7z",
  Pause: "M6 5h4v14H6zM14 5h4v14h-4z",
  Replay: "M12 5V1L7 6l5 5V7a6 6 0 1 1-6 6H4a8 8 0 1 0 8-8z",
};

// A run that was continued keeps its id.
const isSame = (run, other) => run.id === other?.id && run.lastStep === other.lastStep;

function differences(run, other) {
  const names = Object.keys({ ...run.settings, ...other.settings });
  const differing = names.filter((name) => run.settings[name] !== other.settings[name]);
  if (differing.includes("network")) return run.settings.network;
  return differing.map((name) => `${name} = ${run.settings[name] ?? "default"}`).join(", ") || counted(run.lastStep, "step");
}

class Board {
  constructor(root, host) {
    host.memory.board ??= { step: 0, isPlaying: false, showsOther: false };
    const memory = host.memory.board;
    Object.assign(this, { root, host, memory });
    this.nReceived = this.nShown = 0;
    this.part = (id) => root.querySelector(`#${id}`);
    [this.pinnedStage, this.stage] = [0, 1].map(() => {
      const section = root.querySelector("template").content.firstElementChild.cloneNode(true);
      root.querySelector(".stages").append(section);
      return new Stage(section, (rows, event) => this.tell(rows, event));
    });
    this.pinnedStage.root.hidden = true;
    const on = (id, act, kind = "click") =>
      this.part(id).addEventListener(kind, () => {
        if (!memory.run || this.part(id).ariaDisabled === "true") return;
        act();
        this.play(kind === "input" ? 0 : undefined);
      });
    on("play", () => {
      if (this.isAtEnd && !memory.isPlaying) this.goTo(0);
      Object.assign(memory, { isPlaying: !memory.isPlaying, pace: PACE.first });
    });
    on("back", () => this.goTo(this.index - 1));
    on("forward", () => this.goTo(this.index + 1));
    on("timeline", () => this.goTo(Number(this.part("timeline").value)), "input");
    on("slow", () => {
      memory.isSlow = !memory.isSlow;
      if (memory.isSlow && this.isAtEnd) this.goTo(0);
      memory.isPlaying ||= memory.isSlow;
    });
    on("pin", () => {
      // Only the server can sort a large network's pictures, so it must keep that run too.
      if ((memory.pinned ?? memory.run).isPooled) host.send("pinned", memory.pinned ? "" : memory.run.id);
      memory.pinned = memory.pinned ? null : memory.run;
    });
    on("swap", () => (memory.showsOther = !memory.showsOther));
    const redraw = () => {
      if (root.isConnected) return requestAnimationFrame(() => this.draw());
      watch.disconnect();
      removeEventListener("resize", redraw);
    };
    const watch = new ResizeObserver(redraw);
    watch.observe(root);
    watch.observe(host.content); // a warning above changes the board's place and not its size
    addEventListener("resize", redraw);
  }

  get index() {
    return this.memory.run.indexAt(this.memory.step);
  }

  get isAtEnd() {
    return this.index === this.memory.run.last && this.memory.run.state !== "fitting";
  }

  goTo(index) {
    const { frames, last } = this.memory.run;
    Object.assign(this.memory, { step: frames[Math.min(Math.max(index, 0), last)].step, isPlaying: false });
  }

  async update(data) {
    const count = ++this.nReceived;
    const run = data.frames && (await Run.read(data));
    const { memory } = this;
    const isUnsorted = data.pinned && data.pinned.id === memory.pinned?.id && data.order !== memory.pinned.order;
    const sorted = isUnsorted && (await Run.read(data.pinned));
    if (count < this.nShown) return;
    Object.assign(this, { nShown: count, waiting: run ? null : data });
    if (!run) return this.play();
    if (isSame(run, memory.pinned) && run.state === "done") memory.pinned = run;
    else if (sorted && memory.pinned) memory.pinned = Object.assign(sorted, { settings: memory.pinned.settings, network: memory.pinned.network });
    const before = memory.run;
    if (before?.id !== run.id) {
      if (before?.state === "done") memory.ghost = before;
      const pace = run.isFirstPage && !run.isPooled ? PACE.first : PACE.brisk;
      Object.assign(memory, { step: isCalm() ? Infinity : 0, isPlaying: true, pace });
      clearTimeout(this.timer);
      this.timer = null;
    } else if (memory.step >= before.lastStep && before.state !== "fitting") {
      memory.isPlaying = true; // a run that goes on after its end
    }
    memory.run = run;
    this.timer ? this.draw() : this.play();
  }

  // Draws the present frame, and moves to the next in good time.
  play(slideFor) {
    clearTimeout(this.timer);
    this.timer = null;
    const { memory } = this;
    const { run } = memory;
    if (run && this.isAtEnd) memory.isPlaying = false;
    if (run && memory.isPlaying && !this.waiting && this.index < run.last && this.root.isConnected) {
      const pace = run.isPosterior ? PACE.brisk / 2 : memory.pace * PACE.decay ** this.index;
      const wait = memory.isSlow ? PACE.slow : Math.max(pace, PACE.least);
      slideFor ??= wait > 3 * PACE.least ? 0.8 * wait : 0;
      this.timer = setTimeout(() => {
        memory.step = memory.run.frames[Math.min(this.index + 1, memory.run.last)].step;
        this.play();
      }, wait);
    }
    this.draw(slideFor);
  }

  draw(slideFor) {
    const { root, waiting, memory } = this;
    const { run, pinned, ghost, isPlaying } = memory;
    if (!root.isConnected) return;
    root.classList.toggle("waiting", Boolean(waiting));
    // The page holds its warning back until the pictures have shown what it is about.
    this.host.mark("playing", isPlaying && !memory.isSlow && !waiting);
    this.drawTransport();
    if (!run) return;
    Object.assign(root.dataset, { run: run.id, state: run.state });
    const { index } = this;
    const { step } = run.frames[index];
    const beside = pinned && !isSame(run, pinned) ? pinned : null;
    root.querySelector(".stages").classList.toggle("two", Boolean(beside));
    this.pinnedStage.root.hidden = !beside;
    const other = [beside, ghost].find((each) => each?.network === run.network && (each === beside || each.id !== run.id));
    const was = other === beside ? "pinned" : "was";
    drawMeasures(root, run, step, { other, was, showsOther: memory.showsOther });
    run.colourLike(null);
    if (beside) {
      beside.colourLike(run);
      this.pinnedStage.root.querySelector("h2").textContent = `Pinned: ${differences(beside, run)}`;
      this.stage.root.querySelector("h2").textContent = `This run: ${differences(run, beside)}`;
      this.pinnedStage.show(beside, this.isAtEnd ? beside.last : beside.indexAt(step), run.order, slideFor);
    }
    this.stage.show(run, index, run.order, slideFor);
    const legend = this.stage.legend;
    if (other && other !== beside) legend.push([`Dashed curves: the last run, with ${differences(other, run)}`]);
    root.querySelector(".legend").replaceChildren(...legend.map((item) => element("span", item)));
    this.drawParts();
    this.fitToWindow();
  }

  drawTransport() {
    const { run, isPlaying, isSlow, pinned } = this.memory;
    const action = isPlaying ? "Pause" : run && this.isAtEnd ? "Replay" : "Play";
    Object.assign(this.part("play"), { ariaLabel: action, title: action });
    this.part("play").querySelector("path").setAttribute("d", ICONS[action]);
    this.part("slow").ariaPressed = Boolean(isSlow);
    Object.assign(this.part("pin"), { ariaPressed: Boolean(pinned), textContent: pinned ? "Unpin" : "Pin this run" });
    this.part("pin").hidden = Boolean(run?.isAlone); // no other run will come
    // Not `disabled`, which would take the keyboard's focus away.
    this.part("pin").ariaDisabled = !pinned && run?.state !== "done";
    const [lead, rest] = this.status;
    this.part("status").replaceChildren(element("b", [lead]), ` ${rest}`);
    if (!run) return;
    Object.assign(this.part("timeline"), { max: run.last, value: this.index, ariaValueText: lead });
    this.part("back").ariaDisabled = this.index === 0;
    this.part("forward").ariaDisabled = this.index === run.last;
  }

  get status() {
    const { run, pinned } = this.memory;
    if (this.waiting) return [this.waiting.note || "There is no fit to show.", ""];
    if (!run) return ["Starting…", ""];
    const { step, inUse } = run.frames[this.index];
    const [lastStep, isFitting] = [run.lastStep, run.state === "fitting"];
    let lead = isFitting ? `Step ${step}, fitting…` : `Step ${step} of ${lastStep}.`;
    if (this.isAtEnd) lead = `${run.ending ?? "Stopped"} at step ${step.toLocaleString("en")}.`;
    if (run.isPosterior && step === 0 && isFitting) return ["Warming up.", `The best single fit is shown meanwhile. ${run.note}`];
    if (run.isPosterior && step === 0) return ["Step 0.", "The best single fit, before any averaging."];
    if (isSame(run, pinned)) return [lead, "Pinned. Move a setting to compare."];
    const [K, d] = run.sizes;
    return [lead, run.note || `Uses ${inUse[0]} of ${counted(K, "block")}, ${d ? `${inUse[1]} of ${counted(d, "factor")}` : "no factors"}.`];
  }

  drawParts() {
    const { view, colours } = this.stage;
    const tiles = view.parts.map(({ name, spread, picture }) => {
      const size = spread < 0.05 ? "none" : `±${spread.toFixed(1)}`;
      return element("div", [coloured(picture, colours.diverging), element("span", [`${name} ${size}`])]);
    });
    const place = this.root.querySelector(".tiles");
    place.classList.toggle("many", tiles.length > 2);
    place.replaceChildren(...tiles);
  }

  // The pictures take the height that the rest of the page leaves in the window.
  fitToWindow() {
    const { root } = this;
    const now = parseFloat(getComputedStyle(root).getPropertyValue("--pictures"));
    const scrolled = this.host.scroller.scrollTop;
    const spare = innerHeight - (root.getBoundingClientRect().bottom + scrolled) - 6;
    const most = Math.min(PICTURES.most, 0.32 * root.clientWidth);
    const height = Math.floor(Math.max(Math.min(now + spare, most), PICTURES.least));
    const left = now + spare - height; // too little for the buttons below, it would show their tops
    root.style.marginBottom = `${left > 0 && left < BUTTONS_HEIGHT ? left : 0}px`;
    if (Math.abs(height - now) > 1 && root.clientWidth > 560) root.style.setProperty("--pictures", `${height}px`);
  }

  tell(rows, event) {
    const tooltip = this.root.querySelector(".tooltip");
    tooltip.hidden = !rows;
    if (!rows) return;
    const row = ([name, value, kind]) => element("div", [name, value].filter(Boolean).map((each) => element("span", [each])), kind);
    tooltip.replaceChildren(...rows.map(row));
    const frame = this.root.getBoundingClientRect();
    const left = Math.max(Math.min(event.clientX - frame.left + 16, frame.width - tooltip.offsetWidth), 0);
    Object.assign(tooltip.style, { left: `${left}px`, top: `${event.clientY - frame.top + 16}px` });
  }
}

export default function mount(root, host) {
  const board = new Board(root.querySelector(".board"), host);
  return (data) => board.update(data);
}
