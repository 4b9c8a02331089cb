// "Next" is at the foot of a lesson, and the next one should begin at its top.

let shown = null;

// `page` selects what scrolls, and `tabs` the row of lessons.
export default function begin(lesson, page, tabs) {
  if (shown === lesson) return;
  shown = lesson;
  document.querySelector(page)?.scrollTo(0, 0);
  const showTab = () => document.querySelector(`${tabs} [aria-checked="true"]`)?.scrollIntoView({ block: "nearest", inline: "center" });
  setTimeout(showTab, 300); // once the tabs are drawn
}
