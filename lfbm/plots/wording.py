"""Names and numbers short enough for a tick or a cell."""

from typing import Any

import numpy as np

from lfbm.plots.style import literal


def cut(name: Any, most: int = 28) -> str:
    """On one line, and no longer than `most`."""
    text = " ".join(str(name).splitlines())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def shortened(name: Any, most: int = 28) -> str:
    """Cut, and escaped as by `style.literal`."""
    return literal(cut(name, most))


def number(value: float) -> str:
    """Three figures, or all of a whole number's."""
    if np.isnan(value):
        return "blank"
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    """Two figures, however near 0 or 1; nothing for NaN."""
    if np.isnan(share):
        return ""
    if 0 < share < 1e-6:
        return "under 0.0001%"
    if 0.995 <= share < 1:
        return "over 99.9%" if share > 0.999 else f"{share:.1%}"
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
