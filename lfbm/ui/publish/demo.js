// A published file: Explore's board, with controls that choose among fits made beforehand.
// A sheet is a network and its grid of fits. A place has a value for each of the grid's axes.

import mountBoard from "../../board/board.js";
import { inflate } from "../../board/run.js";
import { element } from "../../web/dom.js";
import { drawRoc } from "./roc.js";

const INVITATION = "Point at a dot or a cell to see how the pictures match. Then move a setting, and the last run stays as a dashed curve.";
const OURS = { about: "The Latent Factor Blockmodel has both groups and hidden traits. This is its last step." };

const isAt = (place, other) => Object.keys(other).every((name) => place[name] === other[name]);

function button(text, act) {
  return Object.assign(element("button", [text]), { type: "button", onclick: act });
}

class Demo {
  constructor(root, host, data) {
    Object.assign(this, { data, nAsked: 0, showRun: mountBoard(root, host) });
    this.part = (selector) => root.querySelector(selector);
    this.part("h1").textContent = data.title;
    if (data.text) this.part("#text").textContent = data.text;
    const [main] = data.sheets;
    this.part("footer p").textContent =
      `This file contains the data of ${main.name}: ${main.contents}. Its ${data.fits.length.toLocaleString("en")} fits were made ` +
      `beforehand by lfbm ${data.version}, and a long one skips some steps. It needs no server, and sends nothing anywhere.`;
    this.chips = [[null, { title: main.name }], ...Object.entries(data.scenarios)].map(([name, { title }]) => [name, button(title, () => this.play(name))]);
    const [home, ...others] = this.chips.map(([, chip]) => chip);
    if (others.length) this.part("#scenarios").append(home, element("p", ["or try"]), ...others);
    this.part("#settings").addEventListener("change", ({ target }) => this.move({ [target.name]: target.value }));
    this.part("#order select").addEventListener("change", ({ target }) => {
      this.order = target.value;
      this.move({});
    });
    addEventListener("hashchange", () => this.readAddress());
    this.readAddress();
  }

  // Where a scenario begins; for null, where the file does.
  startOf(name) {
    const { sheet = 0, place } = this.data.scenarios[name] ?? {};
    return { sheet: this.data.sheets[sheet], place: { ...(place ?? this.data.sheets[0].opening) } };
  }

  play(name) {
    Object.assign(this, { scenario: name }, this.startOf(name));
    this.move({});
  }

  move(changes) {
    Object.assign(this.place, changes);
    this.notices = [];
    const address = new URLSearchParams({ ...(this.scenario && { scenario: this.scenario }), ...this.place });
    if (this.order !== "blocks") address.set("order", this.order);
    try {
      history.replaceState(null, "", `#${address}`);
    } catch {
      // A frame that is written into its page has no address of its own.
    }
    this.show();
  }

  readAddress() {
    const asked = new Map(new URLSearchParams(location.hash.slice(1) || location.search));
    const take = (name, allowed, usual) => {
      const text = asked.get(name) ?? usual;
      const found = allowed.find((each) => each === text || (text && Number(each) === Number(text)));
      if (found === undefined && asked.has(name)) this.notices.push(`The link's ${name}=${text.slice(0, 40)} was left out: this file has ${allowed.join(", ") || "none"}.`);
      asked.delete(name);
      return found ?? usual;
    };
    this.notices = [];
    this.scenario = take("scenario", Object.keys(this.data.scenarios), null);
    this.order = take("order", Object.keys(this.data.orders), "blocks");
    Object.assign(this, this.startOf(this.scenario));
    for (const { name, values } of this.sheet.axes) this.place[name] = take(name, values, this.place[name]);
    if (location.hash && asked.size) this.notices.push(`The link's ${[...asked.keys()][0].slice(0, 40)} was left out: it does not vary here.`);
    this.show();
  }

  async show() {
    const { data, sheet, place } = this;
    const count = ++this.nAsked;
    const at = sheet.fits[sheet.axes.reduce((sum, { name, values }) => sum * values.length + values.indexOf(place[name]), 0)];
    const fit = JSON.parse(new TextDecoder().decode(await inflate({ packed: data.fits[at] })));
    if (count !== this.nAsked) return;
    const scene = JSON.parse(data.scenes[fit.scene]);
    this.drawControls(fit.idle, scene);
    this.drawWords(fit.finding);
    this.part("#rivals").hidden = !fit.roc;
    if (fit.roc) drawRoc(this.part("#rivals"), data.falseAlarms, [{ ...OURS, colour: data.colour, ...fit.roc }, ...fit.baselines.map((k) => data.baselines[k])]);
    const settings = { network: sheet.name, ...sheet.fixed };
    for (const { name, symbol } of sheet.axes) if (!(name in fit.idle)) settings[symbol] = place[name];
    await this.showRun({ ...fit, scene, settings, id: `${at}`, network: sheet.network, order: this.part("#order select").value, isFirstPage: count === 1 });
  }

  drawControls(idle, scene) {
    const { sheet, place } = this;
    if (this.built !== sheet) this.build(scene);
    for (const [k, { name }] of sheet.axes.entries()) {
      const group = this.part("#settings").children[k];
      for (const input of group.querySelectorAll("input")) input.checked = input.value === place[name];
      group.classList.toggle("idle", name in idle);
      group.lastChild.textContent = idle[name] ?? "";
    }
    const select = this.part("#order select");
    select.value = this.order;
    select.value ||= "blocks"; // this network may lack the order that another had
  }

  // Only for a new sheet, so that a control keeps the keyboard's focus while it is used.
  build(scene) {
    const { sheet } = this;
    this.built = sheet;
    this.part("#about").replaceChildren(element("b", [`${sheet.name}. `]), sheet.about);
    this.part("#fixed").textContent = `These settings do not vary here: ${Object.entries(sheet.fixed).map((each) => each.join(" = ")).join(", ")}.`;
    const groups = sheet.axes.map(({ name, label, help, values, shown }) => {
      const radio = (value, k) => element("label", [Object.assign(element("input"), { type: "radio", name, value }), shown[k]]);
      const title = element("legend", [element("details", [element("summary", [label]), element("p", [help])])]);
      return Object.assign(element("fieldset", [title, element("div", values.map(radio), "values"), element("p")]), { ariaLabel: label });
    });
    this.part("#settings").replaceChildren(...groups);
    const orders = Object.entries(this.data.orders).filter(([name]) => (scene.names ? name !== "labels" || scene.nLabels : name === "blocks"));
    this.part("#order select").replaceChildren(...orders.map(([value, text]) => new Option(text, value)));
    this.part("#order").hidden = orders.length < 2;
  }

  drawWords(finding) {
    const isAsPlayed = isAt(this.place, this.startOf(this.scenario).place);
    for (const [name, chip] of this.chips) chip.ariaPressed = isAsPlayed && name === this.scenario;
    const watch = isAsPlayed && this.data.scenarios[this.scenario]?.watch;
    Object.assign(this.part("#advice"), { textContent: watch || INVITATION, className: watch ? "" : "invitation", hidden: !watch && finding });
    const warnings = [...this.notices, ...this.sheet.doubts].map((text) => element("div", [element("p", [text])]));
    if (finding) {
      const words = element("p", [element("b", [`${finding.title}. `]), finding.detail]);
      const cure = () => {
        this.move(finding.cure);
        this.part("#play").focus({ preventScroll: true }); // as this button is about to go
      };
      warnings.push(element("div", finding.cure ? [words, button(finding.action, cure)] : [words], `finding ${finding.is_harmless ? "harmless" : ""}`));
    }
    this.part("#warnings").replaceChildren(...warnings);
  }
}

export default function mount(root, host) {
  return (data) => new Demo(root, host, data);
}
