// Names are placed for a drawing of a given size. On a narrower screen some would touch, so of two
// that do, the later and less prominent one is hidden until a zoom makes room for it.

const touch = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
let watch = null;

function tidy(plot) {
  const [frame, taken] = [plot.getBoundingClientRect(), []];
  const names = [...plot.querySelectorAll(".annotation")];
  for (const name of names.sort((a, b) => a.dataset.index - b.dataset.index)) {
    const box = name.querySelector("text")?.getBoundingClientRect();
    const fits = box && box.left >= frame.left && box.right <= frame.right && box.top >= frame.top;
    const isShown = fits && !taken.some((other) => touch(box, other));
    name.style.visibility = isShown ? "" : "hidden";
    if (isShown) taken.push(box);
  }
}

// `within` selects the elements that hold drawings.
export default function keepNamesApart(within) {
  let isPlanned = false;
  const tidyAll = () => {
    isPlanned = false;
    document.querySelectorAll(`${within} .js-plotly-plot`).forEach(tidy);
  };
  watch ??= new MutationObserver(() => {
    if (!isPlanned) requestAnimationFrame(tidyAll);
    isPlanned = true;
  });
  watch.observe(document.body, { childList: true, subtree: true });
  tidyAll();
}
