// Streamlit adds an entry to the browser's history at every change that the server makes to the
// URL, and one click can cause several. Here only the first after a click or a key adds one.
() => {
  if (window.lfbmKeepsHistory) return;
  window.lfbmKeepsHistory = true;
  const [push, replace] = [history.pushState.bind(history), history.replaceState.bind(history)];
  let hasActed = false;
  for (const kind of ["pointerdown", "keydown", "click", "popstate"]) {
    addEventListener(kind, () => (hasActed = kind !== "popstate"), true);
  }
  history.pushState = (state, title, url) => {
    if (new URL(url ?? "", location).href === location.href) return replace(state, title, url);
    (hasActed ? push : replace)(state, title, url);
    hasActed = false;
  };
}
