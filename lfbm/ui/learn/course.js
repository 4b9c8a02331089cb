// "Next" is at the foot of a lesson, and the next one should begin at its top.
(lesson) => {
  if (window.lfbmLesson === lesson) return;
  window.lfbmLesson = lesson;
  document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  const showTab = () => document.querySelector('.st-key-lessons [aria-checked="true"]')?.scrollIntoView({ block: "nearest", inline: "center" });
  setTimeout(showTab, 300); // once the tabs are drawn
}
