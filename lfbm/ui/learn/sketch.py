"""A few named people in linked pictures, which the student can point at, sort, move or edit."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lfbm.plots import style
from lfbm.ui import adapter, linked
from lfbm.ui.controls import Control
from lfbm.ui.learn import people

T = TypeVar("T")

_VIEW = Path(__file__).with_suffix(".js")
_COLOURS = {"link": style.ACCENT, "against": style.CONTRAST, "highlight": style.HIGHLIGHT}
# Where the toy's people are drawn: three rings, so placed that Dev's lines pass behind nobody.
_ACROSS = (-0.95, -0.4, -0.22, -0.82, -0.02, -0.6, 0.0, 0.55, 0.82, 0.22, 0.4, 0.95)
_DOWN = (-0.75, -0.95, -0.45, -0.15, 0.05, 0.65, 0.98, 0.62, -0.15, -0.45, -0.95, -0.75)
TOY_POINTS = list(zip(_ACROSS, _DOWN, strict=True))
WRONG = "Orange is wrong: friends under 50%, or others over it."

Rings = list[list[tuple[str, float]]]  # for each person, colours and their shares


class Panel(NamedTuple):
    kind: str  # one of PANELS in panels.js
    title: str
    reading: str
    rings: Rings | None = None  # for a drawing whose people differ in colour from the others'


def rings(shares: np.ndarray) -> Rings:
    """From (n, K) shares of the blocks, or from (n,) blocks."""
    rows = shares if shares.ndim == 2 else np.eye(shares.max() + 1)[shares]
    return [[(style.block_colour(k), x) for k, x in enumerate(row) if x] for row in rows.tolist()]


def state(name: str, default: T, parse: Callable[[str], T]) -> T:
    """What the student has done in a sketch, as the URL holds it under this name."""
    return linked.bound(Control(name, "", "", ""), default, parse)[0]


def show(
    name: str,
    panels: Sequence[Panel],
    links: np.ndarray,
    blocks: np.ndarray | None = None,
    **rest: Any,
) -> None:
    """`rest` is for sketch.js: a `mode` with its `state`, and `order`, `points` or `chances`."""
    everyone = range(len(links))
    data = {
        "mode": "look",
        "state": "",
        "order": list(everyone),
        "names": people.NAMES[: len(links)],
        "panels": [panel._asdict() for panel in panels],
        "colours": _COLOURS,
        "person_colours": [
            style.NEUTRAL if blocks is None else style.block_colour(blocks[i]) for i in everyone
        ],
    }
    for field, value in {"links": links, **rest}.items():
        data[field] = value.tolist() if isinstance(value, np.ndarray) else value
    adapter.show(_VIEW, f"sketch-{name}", data, acted=lambda done: linked.put(name, str(done)))
