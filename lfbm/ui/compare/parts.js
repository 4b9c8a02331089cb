// What several parts of the screen are made of.

import { coloured } from "../../board/pictures.js";
import { element } from "../../web/dom.js";

export function swatch(colour) {
  const made = element("i", [], "swatch");
  made.style.setProperty("--colour", colour);
  return made;
}

export const named = (model) => [swatch(model.colour), model.title + (model.usedAttributes ? "*" : "")];

// Pointing at it lights the model, and pressing it chooses the model.
export function standFor(model, className, children) {
  const button = Object.assign(element("button", children, className), { type: "button" });
  button.dataset.model = model.name;
  button.style.setProperty("--colour", model.colour);
  return button;
}

// A small matrix under its title. Without a picture, it is the place where one will come.
export function tile(title, picture, colourOf) {
  const canvas = picture ? [coloured(picture, colourOf)] : [];
  canvas[0]?.classList.toggle("sharp", picture.width <= 45);
  return [element("span", title), element("div", canvas, "frame")];
}
