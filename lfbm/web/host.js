// What a view may ask of the page around it. This is the plainest host, which others build on.
// A host also sets the CSS variables --ink, --paper, --accent and --font.

export function plainHost() {
  return {
    memory: {}, // it outlives the view, as when the visitor goes to another page and returns
    scroller: document.scrollingElement,
    content: document.body, // its size changes when anything moves the view
    send: (_event, _value) => {}, // to Python, where there is any; the latest of each event always arrives
    mark: (name, isOn) => document.body.classList.toggle(`lfbm-${name}`, Boolean(isOn)), // for the page's CSS
  };
}
