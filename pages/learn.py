"""How does the model work, and do the paper's claims hold?"""

import streamlit as st

from lfbm.ui import linked, shell
from lfbm.ui.learn import balance, claims, measures, minorising, priors, reordering, starts

LESSONS = {
    "matrices": reordering.LESSON,
    "balance": balance.LESSON,
    "minorising": minorising.LESSON,
    "priors": priors.LESSON,
    "starts": starts.LESSON,
    "measures": measures.LESSON,
    "paper": claims.LESSON,
}

shell.enter()
titles = {name: f"{k} · {each.title}" for k, (name, each) in enumerate(LESSONS.items(), 1)}
controls = {control for each in LESSONS.values() for control in each.controls}
name = linked.tabs("lesson", titles, resets=controls)
st.subheader(LESSONS[name].question, anchor=False)
st.markdown(LESSONS[name].introduction)
with st.container(key=f"lesson-{name}"):
    LESSONS[name].show()
