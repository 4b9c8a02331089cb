// Hosts a view in a document of its own, which page.py writes.

import { plainHost } from "./host.js";

export default function start(mount) {
  const update = mount(document.querySelector("main"), plainHost());
  update(JSON.parse(document.getElementById("data").textContent));
}
