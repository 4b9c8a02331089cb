"""Makes the README's animation of Explore: the first fit, a look at one pair, and overfitting."""

import io

from PIL import Image
from playwright.sync_api import Page, expect

from benchmarks.common import ROOT
from benchmarks.server import chromium, running_app

PATH = ROOT / "docs" / "images" / "explore.webp"

Film = list[tuple[Image.Image, int]]  # each picture with its milliseconds


def _still(page: Page, milliseconds: int) -> Film:
    return [(Image.open(io.BytesIO(page.screenshot())), milliseconds)]


def _played(page: Page, frames: list[int]) -> Film:
    """Frame by frame, so that the result does not depend on the machine's speed."""
    expect(page.get_by_role("button", name="Download")).to_be_enabled()
    expect(page.get_by_test_id("stStatusWidget")).to_have_count(0)
    timeline, film = page.locator("#timeline"), []
    for frame in frames:
        timeline.fill(str(frame))
        timeline.blur()
        film += _still(page, 900 if frame < 2 else 350)
    timeline.fill(timeline.get_attribute("max") or "")
    timeline.blur()
    return film + _still(page, 1800)


def _film(page: Page, address: str) -> Film:
    page.goto(address)
    film = _played(page, [0, 1, 2, 4, 6, 8, 12, 18])
    page.locator(".fitted canvas").last.hover(position={"x": 38, "y": 62})
    film += _still(page, 2500)
    page.get_by_role("button", name="Too many factors").click()
    expect(page.locator(".st-key-warning")).to_be_visible()
    page.mouse.move(900, 20)
    return film + _played(page, [1, 3, 6, 12, 24]) + _still(page, 1500)


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    with running_app() as (address, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
        (first, *others), durations = zip(*_film(page, address), strict=True)
    first.save(PATH, save_all=True, append_images=others, duration=durations, quality=60, method=6)
    print(f"{PATH.relative_to(ROOT)}: {PATH.stat().st_size / 1e3:.0f} kB")
