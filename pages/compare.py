"""Is the LFBM better than the alternatives, and by more than chance?"""

import streamlit as st

from lfbm.ui import shell
from lfbm.ui.compare import comparing, results, running

workspace = shell.current()
st.subheader("Is it better than the alternatives, and by more than chance?", anchor=False)
task = comparing.task(workspace, comparing.controls())
if (comparison := running.follow(task, "fits", comparing.draw)) is not None:
    comparing.curves(comparison)
    comparing.reconstructions(comparison, task.signature)
    results.downloads(comparison, workspace.source, "comparison")
