"""What did the fit find, why this link, and does it fit?"""

import streamlit as st

from lfbm.ui import answers, findings, linked, shell
from lfbm.ui.inspect import (
    blocks,
    checks,
    effects,
    levels,
    links,
    overview,
    pictures,
    stability,
    summary,
    zoom,
)

VIEWS = {
    "answers": ("Answers", overview.show),
    "groups": ("How many groups?", levels.show),
    "network": ("Drawing", pictures.show_network),
    "blocks": ("Blocks", blocks.show),
    "factors": ("Factors", pictures.show_factors),
    "effects": ("What drives the links?", effects.show),
    "links": ("Why this link?", links.show),
    "zoom": ("Zoom", zoom.show),
    "checks": ("Does it fit?", checks.show),
    "stability": ("How sure?", stability.show),
}

workspace = shell.current()
view = linked.tabs("view", {name: title for name, (title, _) in VIEWS.items()})
is_first_view = view == "answers"
if trial := summary.answering(workspace, in_words=is_first_view):
    is_final = not answers.is_standing_in(workspace, trial)
    with st.container():
        if is_final and not answers.is_sampling():
            findings.show(workspace, trial, harmless_too=not is_first_view)
    if is_final or view != "stability":
        VIEWS[view][1](trial)
    else:
        st.info("This view will appear when the averaging has finished.")
