// "Next" is at the foot of a lesson, and the next one should begin at its top.

let shown = null;

// `page` selects what scrolls, and `tabs` the row of lessons.
export default function begin(lesson, page, tabs) {
  if (shown === lesson) return;
  const isFirst = shown === null;
  shown = lesson;
  document.querySelector(page)?.scrollTo(0, 0);
  const showTab = () => {
    const tab = document.querySelector(`${tabs} [aria-checked="true"]`);
    if (!tab) return;
    const row = tab.closest('[role="radiogroup"]');
    const [own, whole] = [tab, row].map((each) => each.getBoundingClientRect());
    row.scrollBy(own.x + own.width / 2 - whole.x - whole.width / 2, 0);
    if (!isFirst) tab.focus({ preventScroll: true }); // so the keyboard begins at the top too
  };
  setTimeout(showTab, 300); // once the tabs are drawn
}
