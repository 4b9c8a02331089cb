// All that our JavaScript knows of Streamlit: it makes a component of a view.

import { plainHost } from "../web/host.js";

const THEME = { ink: "text-color", paper: "background-color", accent: "primary-color", font: "font" };
const memory = {};
const mounted = new WeakMap();

function start(mount, root) {
  for (const [ours, theirs] of Object.entries(THEME)) root.style.setProperty(`--${ours}`, `var(--st-${theirs})`);
  const [scroller, content] = ["stMain", "stMainBlockContainer"].map((id) => document.querySelector(`[data-testid="${id}"]`));
  const host = { ...plainHost(), memory, scroller, content };
  return { host, update: mount(root, host) };
}

export default function adapt(mount) {
  return ({ parentElement, data, setTriggerValue }) => {
    const root = parentElement.querySelector("[data-view]");
    if (!mounted.has(root)) mounted.set(root, start(mount, root));
    const { host, update } = mounted.get(root);
    host.send = setTriggerValue;
    update(ArrayBuffer.isView(data) ? JSON.parse(new TextDecoder().decode(data)) : data);
  };
}
