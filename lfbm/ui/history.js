// The server adds an entry to the browser's history at every change that it makes to the URL, and
// one click can cause several. Here only the first after a click or a key adds one.

const [push, replace] = [history.pushState.bind(history), history.replaceState.bind(history)];
let hasActed = false;

function note(event) {
  hasActed = event.type !== "popstate";
}

export default function keepHistoryShort() {
  for (const kind of ["pointerdown", "keydown", "click", "popstate"]) addEventListener(kind, note, true);
  history.pushState = (state, title, url) => {
    if (new URL(url ?? "", location).href === location.href) return replace(state, title, url);
    (hasActed ? push : replace)(state, title, url);
    hasActed = false;
  };
}
