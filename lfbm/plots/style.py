"""Colours and defaults that all figures share. They are colour-blind safe, on light and dark."""

import html
from typing import Any

import plotly.graph_objects as go

# One meaning each. Blue is a link, or what speaks for one; orange is what speaks against.
ACCENT, CONTRAST, NEUTRAL = "#1F87C9", "#D55E00", "#8A8F98"
HIGHLIGHT = "#E6007E"  # what the reader has picked
UNOBSERVED = "rgba(138,143,152,0.3)"
# Zero is transparent, so that the page's own background shows whatever the theme.
SEQUENTIAL = [[0, "rgba(31,135,201,0.04)"], [1, "rgba(31,135,201,1)"]]
# Each half keeps its hue and only fades, as a blend with grey would turn the orange brown.
DIVERGING = [
    [0, "rgba(213,94,0,1)"],
    [0.499, "rgba(213,94,0,0.04)"],
    [0.501, "rgba(31,135,201,0.04)"],
    [1, "rgba(31,135,201,1)"],
]

# No block or label is blue, orange or grey, and the first few differ in lightness as well as hue.
_BLOCKS = (
    *("#7A5AD8", "#12A07A", "#E0C225", "#F29BC1", "#6FD3E0", "#A33B5E", "#8A8F2A"),
    *("#C3B1F0", "#8C6A4F", "#A5D97A", "#2C7480", "#C45AC9"),
)
# Known labels take another order, as they are not blocks.
_LABELS = (
    *("#AA4499", "#88CCBB", "#8C6A4F", "#B8A9EE", "#CC6677", "#DDCC77", "#228844"),
    *("#5B4BB5", "#999933", "#F2B8D0", "#2C7480", "#A5D97A"),
)

RIM = {"color": "rgba(60,60,60,0.55)", "width": 0.5}  # keeps touching dots apart

KEY_BELOW = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
KEY_BELOW |= {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal"}
ONLY_IN_FILES = "only in files"  # the `meta` of an entry of the key that a page has no room for
_PARTS_OF_KEY = ("colour", "size", "lines", "notes")


def block_colour(block: int) -> str:
    return _BLOCKS[block % len(_BLOCKS)]


def label_colour(code: int) -> str:
    return _LABELS[code % len(_LABELS)]


def literal(text: Any) -> str:
    """A user's text as Plotly must get it, or it would draw tags, links and mathematics."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def figure(x_title: str = "", y_title: str = "", height: int = 340) -> go.Figure:
    """An empty figure with titled axes, tight margins and the legend on top."""
    return go.Figure(
        layout={
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        }
    )


def add_to_key(
    figure: go.Figure, name: str, part: str, only_in_files: bool = False, **look: Any
) -> None:
    """An entry of the legend that draws nothing. `look` has its `marker` or its `line`."""
    figure.add_scatter(
        x=[None],
        y=[None],
        name=name,
        mode="lines" if "line" in look else "markers",
        legendrank=_PARTS_OF_KEY.index(part) + 1,
        showlegend=not only_in_files,
        meta=ONLY_IN_FILES if only_in_files else None,
        hoverinfo="skip",
        **look,
    )
