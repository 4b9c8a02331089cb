// What fingers and keyboards need on every page.

let lastFocused = null; // the class that names its control, and the element

// Plotly takes any touch for a zoom. Kept from it, a swipe scrolls, and a tap arrives as a click.
function keepFromCharts(event) {
  if (event.target.closest?.(".js-plotly-plot")) event.stopPropagation();
}

// A control's element has a class that starts with `prefix`, and keeps it when it is drawn anew.
export default function listen(prefix) {
  if (lastFocused) return;
  lastFocused = {};
  for (const kind of ["touchstart", "touchmove", "touchend"]) addEventListener(kind, keepFromCharts, { capture: true, passive: true });
  addEventListener("focusin", ({ target }) => {
    const name = [...(target.closest(`[class*="${prefix}"]`)?.classList ?? [])].find((each) => each.startsWith(prefix));
    lastFocused = { name, target };
  });
  // A button that changes its look is replaced, and would leave the keyboard at the top of the page.
  new MutationObserver(() => {
    const { name, target } = lastFocused;
    if (!name || target.isConnected || target.tagName !== "BUTTON" || document.activeElement !== document.body) return;
    const buttons = [...document.querySelectorAll(`.${CSS.escape(name)} button`)];
    buttons.find((each) => each.offsetParent)?.focus({ preventScroll: true });
  }).observe(document.body, { childList: true, subtree: true });
}
