// Making elements. A text is only ever set as text, never as markup.

export const isCalm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

export function element(tag, children = [], className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function set(shape, attributes) {
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return shape;
}

// An SVG element, at the end of its parent.
export function add(parent, tag, attributes = {}, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  shape.textContent = text;
  return parent.appendChild(set(shape, attributes));
}
