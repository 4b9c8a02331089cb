"""Showing a Plotly figure with its line on how to read it, and its downloads."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from lfbm.export.page import KINDS, LEAST_WIDTH, MOST_WIDTH, USUAL_WIDTH
from lfbm.runtime import Steps
from lfbm.ui.server import visitors, work

_SECONDS_FOR_WIDTH = 0.7
_CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["toImage", "lasso2d"]}


def chart(figure: go.Figure, name: str, how_to_read: str, **options: Any) -> Any:
    """`name` is the key, unique on the page, and the file's stem. `how_to_read` is Markdown."""
    selection = picture(figure, name, **options)
    footer(figure, name, how_to_read)
    return selection


def picture(figure: go.Figure, name: str, **options: Any) -> Any:
    return st.plotly_chart(figure, key=name, config=_CONFIG, **options)


def footer(figure: go.Figure, name: str, how_to_read: str) -> None:
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        st.caption(how_to_read, width="stretch")
        save_menu(work.at_once(lambda: figure), name, "Save", "tertiary")


def save_menu(
    figure: Callable[[], Steps[go.Figure]], name: str, label: str, look: Any = "secondary"
) -> None:
    """The figure is made on the pool, when a file is asked for."""
    with st.popover(label, type=look, icon=":material/download:", key=f"{name}-save"):
        width = choose_width(name)
        with st.container(horizontal=True, gap="xsmall"):
            for kind, mime in KINDS.items():
                make = once_typed(work.on_demand(partial(_image, figure, kind, width)))
                file, key = f"{name}.{kind}", f"{name}-{kind}"
                st.download_button(kind.upper(), make, file, mime, key=key, on_click="ignore")


def choose_width(name: str) -> Callable[[], float]:
    """A box for the width of files. A download asks for it at the last moment."""
    widths, key = visitors.kept("widths", dict[str, float]), f"{name}-width"

    def allowed() -> float:
        return min(max(widths.get(name, USUAL_WIDTH), LEAST_WIDTH), MOST_WIDTH)

    # The box has no limits of its own, or the browser would keep a width beyond them to itself.
    st.number_input(
        "Width in millimetres",
        value=int(widths.get(name, USUAL_WIDTH)),
        step=5,
        key=key,
        help="A journal's page is about 170 mm wide, and one of its two columns about 85 mm.",
        on_change=lambda: widths.update({name: st.session_state.get(key, USUAL_WIDTH)}),
    )
    if allowed() != widths.get(name, USUAL_WIDTH):
        st.warning(
            f"A figure can be {LEAST_WIDTH} to {MOST_WIDTH} mm wide, so this one is saved at "
            f"{allowed():g} mm."
        )
    return allowed


def once_typed(make: Callable[[], bytes]) -> Callable[[], bytes]:
    """A click straight from the box for the width sends the new width and the request together."""

    def later() -> bytes:
        time.sleep(_SECONDS_FOR_WIDTH)
        return make()

    return later


def _image(
    figure: Callable[[], Steps[go.Figure]], kind: str, width: Callable[[], float]
) -> Steps[bytes]:
    from lfbm.export.figures import to_image  # matplotlib is slow to import, and seldom needed

    return to_image((yield from figure()), kind, width())
