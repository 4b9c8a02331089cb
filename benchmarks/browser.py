"""How long a visitor waits, in Chromium, on a warm server. Medians of five visits."""

from time import perf_counter

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.common import print_table
from benchmarks.server import chromium, running_app

_OBJECTIVE = """() => document.querySelector('.st-key-board')?.querySelector('*:not(:has(*))')
    ?.shadowRoot?.querySelector('output')?.textContent"""
_STATUS = "() => document.querySelector('.st-key-status')?.textContent ?? ''"


def _until(page: Page, condition: str) -> None:
    page.wait_for_function(condition, polling=20, timeout=120_000)


def _visit(browser: Browser, address: str) -> dict[str, float]:
    page, waits = browser.new_page(viewport={"width": 1440, "height": 900}), {}
    began = perf_counter()
    page.goto(address, wait_until="commit")
    _until(page, _OBJECTIVE)
    waits["Opening, with an empty cache, to the first chart"] = perf_counter() - began

    page.goto("about:blank")
    began = perf_counter()
    page.goto(address, wait_until="commit")
    _until(page, _OBJECTIVE)
    waits["Opening it again, to the first chart"] = perf_counter() - began

    _until(page, f"({_STATUS})().includes('Converged')")
    page.wait_for_timeout(1000)
    before = page.evaluate(_OBJECTIVE)
    began = perf_counter()
    page.locator(".st-key-control-K input").press("ArrowRight")
    _until(page, f"({_OBJECTIVE})() !== '{before}'")
    waits["A change of K to the new fit's first picture"] = perf_counter() - began

    _until(page, f"({_STATUS})().includes('of 4 blocks')")
    picker = page.locator(".st-key-control-network input")
    picker.click()
    picker.fill("cora")
    began = perf_counter()
    picker.press("Enter")
    _until(page, f"/Converged.*of 7 blocks/.test(({_STATUS})())")
    waits["Picking Cora to its finished fit"] = perf_counter() - began

    began = perf_counter()
    page.goto(f"{address}/compare", wait_until="commit")
    page.locator(".st-key-reconstructions").get_by_text("Original").wait_for()
    waits["Opening Compare to its finished default comparison"] = perf_counter() - began
    page.close()
    return waits


if __name__ == "__main__":
    with running_app() as (address, _), chromium() as browser:
        visits = [_visit(browser, address) for _ in range(6)][1:]  # the first warms the server
    rows = ([wait, f"{np.median([each[wait] for each in visits]):.2f}"] for wait in visits[0])
    print_table(["From, to", "Seconds"], rows)
