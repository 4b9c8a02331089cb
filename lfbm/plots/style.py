"""Colours and defaults that all figures share. They are colour-blind safe, on light and dark."""

import html
from typing import Any

import plotly.graph_objects as go

ACCENT, CONTRAST, NEUTRAL = "#1F87C9", "#D55E00", "#8A8F98"
UNOBSERVED = "rgba(230,159,0,0.35)"
# Zero is transparent, so that the page's own background shows whatever the theme.
SEQUENTIAL = [[0, "rgba(31,135,201,0.04)"], [1, "rgba(31,135,201,1)"]]
# Each half keeps its hue and only fades, as a blend with grey would turn the orange brown.
DIVERGING = [
    [0, "rgba(213,94,0,1)"],
    [0.499, "rgba(213,94,0,0.04)"],
    [0.501, "rgba(31,135,201,0.04)"],
    [1, "rgba(31,135,201,1)"],
]

# Okabe and Ito's colours, then Paul Tol's. Labels take another order, as they are not blocks.
_BLOCKS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#D9CB2E"),
    *("#6B5BCC", "#999933", "#A33B6F", "#44AA99", "#8A8F98"),
)
_LABELS = (
    *("#AA4499", "#44AA99", "#DDCC77", "#6B5BCC", "#CC6677", "#88CCEE", "#228844"),
    *("#EE8866", "#999933", "#A33B6F", "#BBBBBB", "#4477AA"),
)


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
