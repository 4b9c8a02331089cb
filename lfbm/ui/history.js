// Streamlit adds an entry to the browser's history at every change that the server makes to the
// URL, and one click can cause several. Here only the first after a click or a key adds one.
(mark) => {
  if (window.lfbmKeepsHistory) return;
  window.lfbmKeepsHistory = true;
  const [push, replace] = [history.pushState.bind(history), history.replaceState.bind(history)];
  let hasActed = false;
  for (const kind of ["pointerdown", "keydown", "click"]) {
    addEventListener(kind, () => (hasActed = true), true);
  }
  history.pushState = (state, title, url) => {
    if (new URL(url ?? "", location).href === location.href) return replace(state, title, url);
    (hasActed ? push : replace)(state, title, url);
    hasActed = false;
  };
  // The mark tells the server that this URL is the visitor's wish, and no echo of an earlier one.
  // Streamlit has heard the event before us, so it is told again.
  addEventListener("popstate", (event) => {
    if (!event.isTrusted) return;
    hasActed = false;
    const url = new URL(location);
    url.searchParams.set(mark, "1");
    replace(history.state, "", url);
    dispatchEvent(new PopStateEvent("popstate"));
  });
}
