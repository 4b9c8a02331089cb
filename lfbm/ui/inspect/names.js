// Names are placed for a drawing of a given size. On a narrower screen some would touch, so of two
// that do, the later and less prominent one is hidden until a zoom makes room for it.
() => {
  if (window.lfbmTidiesNames) return;
  window.lfbmTidiesNames = true;
  const touch = (a, b) =>
    a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  let isPlanned = false;
  const tidy = () => {
    isPlanned = false;
    for (const plot of document.querySelectorAll(".st-key-drawing .js-plotly-plot")) {
      const frame = plot.getBoundingClientRect(), taken = [];
      const names = [...plot.querySelectorAll(".annotation")];
      for (const name of names.sort((a, b) => a.dataset.index - b.dataset.index)) {
        const box = name.querySelector("text")?.getBoundingClientRect();
        const fits = box && box.left >= frame.left && box.right <= frame.right;
        const isShown = fits && !taken.some((other) => touch(box, other));
        name.style.visibility = isShown ? "" : "hidden";
        if (isShown) taken.push(box);
      }
    }
  };
  new MutationObserver(() => {
    if (!isPlanned) requestAnimationFrame(tidy);
    isPlanned = true;
  }).observe(document.body, { childList: true, subtree: true });
  tidy();
}
