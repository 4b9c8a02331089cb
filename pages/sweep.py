"""Which settings suit this network?"""

from functools import partial

import streamlit as st

from lfbm.errors import InputError
from lfbm.ui import shell
from lfbm.ui.compare import choosing, options, results, running, sweeping
from lfbm.ui.text import show_error

workspace = shell.current()
st.subheader("Which settings suit this network?", anchor=False)
st.markdown(
    "Pick a setting. The model is fitted once for each of its values, and scored each time."
)
varied = sweeping.what_to_vary()

if varied == sweeping.AUTO:
    choice = running.follow(choosing.task(workspace), "settings", partial(choosing.draw, workspace))
    if choice is not None:
        choosing.downloads(workspace, choice)
    st.stop()

try:
    request = sweeping.controls(workspace, varied)
except InputError as error:
    show_error(error)
    st.stop()
if options.asks_for_a_model(request.models):
    st.stop()
sweep = running.follow(sweeping.task(workspace, request), "fits", partial(sweeping.draw, workspace))
if sweep is not None:
    results.downloads(sweep, workspace.source, "sweep")
