"""What did the fit find, why this link, and does it fit?"""

import streamlit as st

from lfbm.ui import linked, shell
from lfbm.ui.inspect import blocks, checks, links, pictures, stability, summary, zoom
from lfbm.ui.takeaway import fit_downloads

VIEWS = {
    "blocks": ("Blocks", blocks.show),
    "network": ("Network", pictures.show_network),
    "factors": ("Factors", pictures.show_factors),
    "links": ("Why this link?", links.show),
    "zoom": ("Zoom", zoom.show),
    "checks": ("Does it fit?", checks.show),
    "stability": ("How sure?", stability.show),
}

workspace = shell.current()
row = st.container(horizontal=True, horizontal_alignment="distribute")
with row:
    view = linked.tabs("view", {name: title for name, (title, _) in VIEWS.items()})
if trial := workspace.trial():
    with row:
        fit_downloads(workspace)
    summary.show(trial)
    VIEWS[view][1](trial)
