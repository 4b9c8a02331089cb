"""The end of the Data page: from a network that was read rightly to a fit."""

import streamlit as st

from lfbm.paths import APP_ROOT
from lfbm.ui import choices
from lfbm.ui.controls import CONTROLS
from lfbm.ui.workspace import Workspace


def show(workspace: Workspace) -> None:
    with st.container(border=True):
        st.subheader("Does this look like your network?", anchor=False)
        st.markdown(
            "Then let the model find out how many groups it has, if any, and point out the links "
            "that are likely to be missing."
        )
        n_blocks = _offer_of_blocks(workspace)
        with st.container(horizontal=True, vertical_alignment="center"):
            to_answers = st.button(
                "Find groups and missing links", type="primary", icon=":material/arrow_forward:"
            )
            to_watch = st.button("Watch the model learn", icon=":material/play_circle:")
    if to_answers or to_watch:
        if n_blocks:
            choices.choose(K=n_blocks)
        elif to_answers and not workspace.is_own and "K" not in choices.current().values:
            choices.choose(grouping="groups", K="auto")  # where an own network starts anyway
        st.switch_page(APP_ROOT / "pages" / ("inspect.py" if to_answers else "explore.py"))


def _offer_of_blocks(workspace: Workspace) -> int | None:
    """The number of known labels, if the visitor takes it for K. It is never taken unasked."""
    n_labels, n_blocks = len(workspace.network.label_codes()[1]), workspace.parameters["n_blocks"]
    if n_labels < 2 or n_labels > workspace.network.n_nodes or not _is_allowed(n_labels):
        return None
    if n_labels == n_blocks and (workspace.is_own or "K" in choices.current().values):
        st.caption(f"It will look for {n_labels} groups, as many as your known labels.")
        return None
    is_taken = st.checkbox(
        f"Look for {n_labels} groups, as many as your known labels (K = {n_labels})",
        key="known-blocks",
        help="Only their number is used. The known labels judge the result and never steer it. "
        "Left off, the number is found from the links, unless you have set K.",
    )
    return n_labels if is_taken else None


def _is_allowed(n_blocks: int) -> bool:
    try:
        CONTROLS["K"].parse(str(n_blocks))
    except ValueError:
        return False
    return True
