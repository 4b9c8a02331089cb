"""How long a visitor waits, in Chromium, on a warm server. Medians of three visits."""

from time import perf_counter
from typing import Any

import click
import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.common import markdown, write_into
from benchmarks.server import chromium, running_app

_FIRST_CURVE = "Opening Compare to its first ROC curve"
_EVERY_PICTURE = "Opening Compare to every model's picture"
_FLOORS = {_FIRST_CURVE: 2.0, _EVERY_PICTURE: 6.0}  # the most seconds that each may take

# Notes when each new run is first drawn, and when a key was last pressed, by the page's own clock.
WATCH = """{
  window.shown = [];
  addEventListener("keydown", () => (window.pressed = performance.now()), true);
  const find = (root) => root.querySelector(".board") ?? [...root.querySelectorAll("div")]
    .map((each) => each.shadowRoot && find(each.shadowRoot)).find(Boolean);
  let board;
  const look = () => {
    if (!board?.isConnected) board = find(document);
    const id = board?.dataset.run;
    if (id && id !== shown.at(-1)?.id) shown.push({ id, at: performance.now() });
    requestAnimationFrame(look);
  };
  look();
}"""
_DRAG = """async (timeline) => {
  const began = performance.now();
  for (let at = 0; at <= timeline.max; at++) {
    timeline.value = at;
    timeline.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - began) / (Number(timeline.max) + 1) / 1000;
}"""


def _until(page: Page, condition: str) -> None:
    page.wait_for_function(condition, polling=50, timeout=120_000)


def _open(page: Page, address: str) -> float:
    page.goto(address, wait_until="commit")
    _until(page, "window.shown?.length")
    return page.evaluate("shown[0].at / 1000")


def _rest(page: Page) -> None:
    page.get_by_role("button", name="Replay").wait_for(timeout=120_000)
    page.wait_for_timeout(1000)


def _press(page: Page, control: str, key: str) -> float:
    _rest(page)
    count = page.evaluate("shown.length")
    page.locator(f".st-key-control-{control} input").press(key)
    _until(page, f"shown.length > {count}")
    return page.evaluate("(shown.at(-1).at - pressed) / 1000")


def _visit(browser: Browser, address: str, seed: int) -> dict[str, float]:
    """With a seed of its own, a visit asks for fits that the server has not made before."""
    page, waits, sent = browser.new_page(viewport={"width": 1280, "height": 720}), {}, []
    page.add_init_script(WATCH)
    page.on("websocket", lambda socket: socket.on("framesent", lambda data: sent.append(data)))
    waits["Opening, with an empty browser cache, to the first picture"] = _open(page, address)
    page.goto("about:blank")
    waits["Opening it again, to the first picture"] = _open(page, address)

    _open(page, f"{address}/?network=school&seed={seed}")
    waits["A change of K to the new fit's first picture"] = _press(page, "K", "ArrowRight")
    waits["Changing it back, to a fit that the server has kept"] = _press(page, "K", "ArrowLeft")
    _rest(page)
    sent.clear()
    waits["A step of the timeline to its picture"] = page.locator("#timeline").evaluate(_DRAG)
    if sent:
        raise click.ClickException("Dragging the timeline sent a message to the server.")

    picker = page.locator(".st-key-control-network input")
    picker.click()
    picker.fill("cora")
    began = perf_counter()
    picker.press("Enter")
    page.locator(".board[data-state=done]", has_text="A cell pools").wait_for(timeout=120_000)
    waits["Picking Cora to its finished fit"] = perf_counter() - began

    waits |= _compare(page, f"{address}/compare?network=school&seed={seed}", sent)
    page.close()
    return waits


def _compare(page: Page, address: str, sent: list[Any]) -> dict[str, float]:
    waits, began = {}, perf_counter()
    page.goto(address, wait_until="commit")
    stages = {
        _FIRST_CURVE: page.locator("#roc [data-model] polyline"),
        _EVERY_PICTURE: page.locator("#tiles:has([data-model]):not(:has(.awaited))"),
        "Opening Compare to its verdict": page.locator(".st-key-verdict p"),
    }
    for stage, sign in stages.items():
        sign.first.wait_for(state="attached", timeout=120_000)
        waits[stage] = perf_counter() - began
    page.get_by_role("button", name="Runs (CSV)").wait_for()
    page.wait_for_timeout(1000)
    sent.clear()
    for row in page.locator(".ranking .row").all():
        row.hover()
    waits["A step of Compare's threshold to its picture"] = page.locator("#threshold").evaluate(
        _DRAG
    )
    if sent:
        raise click.ClickException("Pointing or the threshold sent a message to the server.")
    return waits


@click.command(help=__doc__)
@click.option("--write", is_flag=True, help="Put the table into the docs.")
def main(write: bool) -> None:
    with running_app() as (address, _), chromium() as browser:
        visits = [_visit(browser, address, seed) for seed in range(1, 5)][1:]  # one warms it
    medians = {wait: np.median([each[wait] for each in visits]) for wait in visits[0]}
    rows = [[wait, f"{seconds:.2f}"] for wait, seconds in medians.items()]
    print(table := markdown(["From, to", "Seconds"], rows))
    if write:
        write_into("docs/benchmarks.md", "browser", table)
    if late := [
        f"{wait} took over {most:g} s." for wait, most in _FLOORS.items() if medians[wait] > most
    ]:
        raise click.ClickException(" ".join(late))


if __name__ == "__main__":
    main()
