"""Names and numbers short enough for a tick or a cell."""

import textwrap
from typing import Any

import numpy as np

from lfbm.plots.style import literal

_MOST_LETTERS = 120  # more is a paragraph, and would leave a figure no room


def cut(name: Any, most: int = _MOST_LETTERS) -> str:
    """On one line. What is too long loses its middle, as names often differ only at the end."""
    text = " ".join(str(name).splitlines())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - (most + 1) // 2 :]}"


def shortened(name: Any) -> str:
    """Cut, and escaped as by `style.literal`."""
    return literal(cut(name))


def in_lines(name: Any, width: int = 28) -> list[str]:
    """Cut, and broken into lines of about equal length, none longer than `width`."""
    if len(text := cut(name)) <= width:
        return [text]
    lines = textwrap.wrap(text, width)
    longest_word = max(map(len, text.split()), default=1)
    narrower = (textwrap.wrap(text, each) for each in range(longest_word, width))
    return next((each for each in narrower if len(each) <= len(lines)), lines) or [""]


def wrapped(name: Any, width: int = 28) -> str:
    """`in_lines` as Plotly must get them."""
    return "<br>".join(map(literal, in_lines(name, width)))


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
