// Brings a part of the page into view, once, when a link asks for it.

let hasRevealed = false;

export default function reveal(key) {
  const part = document.querySelector(`.st-key-${key}`);
  if (hasRevealed) return;
  if (!part) return void setTimeout(reveal, 200, key);
  hasRevealed = true;
  part.scrollIntoView({ block: "center" });
}
