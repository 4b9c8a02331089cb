"""Is the LFBM better than the alternatives, and by more than chance?"""

from pathlib import Path

import streamlit as st

from lfbm.ui import shell
from lfbm.ui.compare import comparing, options, results, running, screen

workspace = shell.current()
st.html(Path(screen.__file__).with_name("page.css"))
row = st.container(key="headline", horizontal=True, vertical_alignment="center", gap="xsmall")
row.title("Is the LFBM better than the alternatives?", anchor=False, width="stretch")
about = st.container(key="contest", horizontal=True, vertical_alignment="center")
request = comparing.controls(workspace, row, about)
shown = None
if not options.asks_for_a_model(request.models):
    shown = running.follow(comparing.task(workspace, request), "fits", screen.draw, every=0.4)
shell.show_settings()
if shown is not None and (found := shown.found.so_far).finished:
    with row:
        screen.offer_figure(found)
    screen.remarks(found)
    with st.container(horizontal=True):
        comparing.offer_more_splits(shown.found)
        screen.offer_disagreements()
    screen.closer_looks(found)
    results.downloads(found, workspace.source, "comparison")
