"""Showing a Plotly figure with its line on how to read it, and its downloads."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from lfbm.ui import work

_CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["toImage", "lasso2d"]}
_IMAGE_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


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
        for kind, mime in _IMAGE_TYPES.items():
            st.download_button(
                kind.upper(),
                work.on_demand(work.at_once(_image, figure, kind)),
                f"{name}.{kind}",
                mime,
                key=f"{name}-{kind}",
                help=f"Download this figure as {kind.upper()}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def _image(figure: go.Figure, kind: str) -> bytes:
    from lfbm.export.figures import to_image  # matplotlib is slow to import, and seldom needed

    return to_image(figure, kind)
