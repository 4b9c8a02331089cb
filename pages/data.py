"""Which network, and was my file read as I meant?"""

import streamlit as st

from lfbm.ui import shell
from lfbm.ui.data import candidates, catalogue, editor, onward, options, overview, uploads

workspace = shell.current()
st.markdown(
    "A network is a set of **nodes**, such as people, and the **links** between them. Open a file "
    "of your own, or take an example, and check below that it was read as you meant."
)
uploads.show()
with st.expander("Example networks", icon=":material/library_books:"):
    catalogue.show()
with st.container(key="outcome"):
    reading = editor.settle(workspace)
    if reading is not None:
        candidates.show(reading)
        if reading.error is not None:
            editor.offer_undo(workspace)
with st.container():  # always there, so that what follows keeps its place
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
    if reading is None:
        with left:
            overview.notes_of(workspace.network)
    else:
        with left:
            options.show(reading)
        with right:
            overview.notes(reading.notes)
    with right:
        overview.previews({} if reading is None else reading.previews, current)
    overview.pictures(current)
onward.show(workspace)
