// "Next" is at the foot of a lesson, and the next one should begin at its top.

const LOOKS = { most: 100, every: 100 }; // milliseconds between looks for a tab that is not drawn yet
let shown = null;

// `title` is on the lesson's tab. `page` selects what scrolls, and `tabs` the row of lessons.
export default function begin(title, page, tabs) {
  if (shown === title) return;
  const isFirst = shown === null;
  shown = title;
  document.querySelector(page)?.scrollTo(0, 0);
  const showTab = (nLooks) => {
    const tab = document.querySelector(`${tabs} [aria-checked="true"]`);
    if (!tab?.textContent.includes(title)) {
      if (shown === title && nLooks < LOOKS.most) setTimeout(showTab, LOOKS.every, nLooks + 1);
      return;
    }
    const row = tab.closest('[role="radiogroup"]');
    const [own, whole] = [tab, row].map((each) => each.getBoundingClientRect());
    row.scrollBy(own.x + own.width / 2 - whole.x - whole.width / 2, 0);
    if (!isFirst) tab.focus({ preventScroll: true }); // so the keyboard begins at the top too
  };
  showTab(0);
}
