"""The board: a component of our own, because a Plotly chart blinks at every update."""

from functools import cache
from pathlib import Path

import streamlit as st


@cache
def _read(*names: str) -> str:
    return "\n".join(Path(__file__).with_name(name).read_text("utf-8") for name in names)


def show(data: bytes) -> None:
    """`data` is JSON from `payload`. Its texts are only ever set as `textContent`."""
    board = st.components.v2.component(
        "lfbm_board",
        html=_read("board.html"),
        css=_read("board.css"),
        js=_read("run.js", "curves.js", "pictures.js", "dots.js", "stage.js", "board.js"),
    )
    board(key="board", data=data)
