"""Is the LFBM better than the alternatives, and by more than chance?"""

import streamlit as st

from lfbm.ui import shell
from lfbm.ui.compare import comparing, options, results, running, standings, views

workspace = shell.current()
st.subheader("Is the LFBM better than the alternatives?", anchor=False)
request = comparing.controls(workspace)
if options.asks_for_a_model(request.models):
    st.stop()
task = comparing.task(workspace, request)
if (comparison := running.follow(task, "fits", standings.draw)) is not None:
    comparing.offer_more_splits(comparison)
    standings.glossary(comparison)
    views.draw(comparison, task.signature)
    results.downloads(comparison, workspace.source, "comparison")
