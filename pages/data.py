"""Which network, and was my file read as I meant?"""

import streamlit as st

from lfbm.ui import shell
from lfbm.ui.data import catalogue, editor, options, overview, uploads

workspace = shell.current()
uploads.show()
with st.container():  # always there, so that what follows keeps its place
    reading = editor.settle(workspace)
    if reading is not None and reading.error is not None:
        left, right = st.columns([2, 3], gap="medium")
        with left:
            options.show(reading)
        with right:
            overview.previews(reading.previews)
            if reading.notes:
                overview.notes(reading.notes)
        st.divider()
        reading = None

overview.title(workspace)
if current := overview.of(workspace):
    overview.headlines(current)
    left, right = st.columns([2, 3], gap="medium")
    if reading is not None:
        with left:
            options.show(reading)
    with left if reading is None else right:
        overview.notes(workspace.network.notes)
    with right:
        overview.previews({} if reading is None else reading.previews, current)
    overview.pictures(current)

st.subheader("Catalogue", anchor="catalogue")
catalogue.show()
