"""The catalogue as cards."""

from functools import partial

import streamlit as st

from lfbm.datasets.catalogue import CATALOGUE
from lfbm.ui import choices
from lfbm.ui.text import plain

_KINDS = {
    "bundled": "Real networks",
    "synthetic": "Synthetic, with a known truth",
    "download": "Real, downloaded on first use",
}
_PER_ROW = 3


def show() -> None:
    for tab, kind in zip(st.tabs(list(_KINDS.values())), _KINDS, strict=True):
        names = [name for name, dataset in CATALOGUE.items() if dataset.kind == kind]
        for at in range(0, len(names), _PER_ROW):
            for column, name in zip(tab.columns(_PER_ROW), names[at:], strict=False):
                with column.container(border=True, height="stretch"):
                    _card(name)


def _card(name: str) -> None:
    in_use = choices.current().values["network"] == name
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{name}**", width="stretch")
        choose = partial(choices.choose, network=name)
        st.button("In use" if in_use else "Use", f"use-{name}", on_click=choose, disabled=in_use)
    st.caption(plain(CATALOGUE[name].description))
