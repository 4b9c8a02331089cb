"""The school's demo: its size, the time to write it, and the waits in Chromium, from the disk."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import click
import numpy as np
from playwright.sync_api import Browser

from benchmarks.browser import WATCH
from benchmarks.common import markdown, write_into
from benchmarks.server import chromium

_FLOORS = {
    "Size, in MB": 10,
    "Seconds to write it": 60,
    "Seconds to its first picture": 1,
    "Seconds from a change to the new picture": 0.1,
}


def _written(out: Path) -> tuple[int, float]:
    command = [sys.executable, "-m", "lfbm", "publish", "school", "--out", str(out)]
    subprocess.check_output([*command, "--vary", "d=0,2", "--no-scenarios"])  # compiles the engine
    began = perf_counter()
    said = subprocess.check_output(command, text=True)
    return int(re.findall(r"(\d+) fits", said)[0]), perf_counter() - began


def _visit(browser: Browser, file: Path) -> tuple[float, list[float]]:
    page, changes = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True), []
    page.add_init_script(WATCH)
    page.goto(file.as_uri())
    page.wait_for_function("shown.length")
    for count, name in enumerate(["K", "d", "eta", "lambda_uv", "lambda_c"], 1):
        page.wait_for_timeout(300)
        page.locator(f"input[name={name}]:checked").press("ArrowRight")
        page.wait_for_function(f"shown.length > {count}")
        changes.append(page.evaluate("(shown.at(-1).at - pressed) / 1000"))
    first = page.evaluate("shown[0].at / 1000")
    page.close()
    return first, changes


@click.command(help=__doc__)
@click.option("--write", is_flag=True, help="Put the table into the docs.")
def main(write: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        n_fits, seconds = _written(file := Path(folder, "demo.html"))
        with chromium() as browser:
            firsts, changes = zip(*(_visit(browser, file) for _ in range(5)), strict=True)
        figures = [file.stat().st_size / 1e6, seconds, np.median(firsts), np.median(changes)]
    measured = list(zip(_FLOORS, figures, _FLOORS.values(), strict=True))
    rows = [[name, f"{figure:.2g}", most] for name, figure, most in measured]
    print(table := markdown([f"The school's demo, of {n_fits} fits", "Measured", "At most"], rows))
    if write:
        write_into("docs/demo.md", "publish", table)
    if missed := [name for name, figure, most in measured if figure > most]:
        raise click.ClickException(f"Too high: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
