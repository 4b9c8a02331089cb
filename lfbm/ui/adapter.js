// All that our JavaScript knows of Streamlit: it makes a component of a view.

import { plainHost } from "../web/host.js";

const THEME = { ink: "text-color", paper: "background-color", accent: "primary-color", font: "font" };
const RESEND_MS = 4000;
const memory = {};
const mounted = new WeakMap();

// Streamlit loses an event that meets a run of the page which is cut off or has just ended. So each
// is sent until the server says it was heard, ever more seldom, as each puts the page back in the queue.
function sender(root, line) {
  const timers = {};
  return (event, value) => {
    const mark = Math.random();
    const send = (wait) => {
      if (!root.isConnected || line.heard[event] === mark) return;
      timers[event] = setTimeout(send, wait, 2 * wait);
      line.trigger(event, { value, mark });
    };
    clearTimeout(timers[event]);
    send(RESEND_MS);
  };
}

function start(mount, root, line) {
  for (const [ours, theirs] of Object.entries(THEME)) root.style.setProperty(`--${ours}`, `var(--st-${theirs})`);
  const [scroller, content] = ["stMain", "stMainBlockContainer"].map((id) => document.querySelector(`[data-testid="${id}"]`));
  return { line, update: mount(root, { ...plainHost(), memory, scroller, content, send: sender(root, line) }) };
}

export default function adapt(mount) {
  return ({ parentElement, data, setTriggerValue }) => {
    const root = parentElement.querySelector("[data-view]");
    if (!mounted.has(root)) mounted.set(root, start(mount, root, {}));
    const { line, update } = mounted.get(root);
    const { heard, shown } = ArrayBuffer.isView(data) ? JSON.parse(new TextDecoder().decode(data)) : data;
    Object.assign(line, { heard, trigger: setTriggerValue });
    update(shown);
  };
}
