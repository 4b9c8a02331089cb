"""How does the model work, and do the paper's claims hold?"""

import streamlit as st

from lfbm.ui import shell
from lfbm.ui.learn import course

shell.enter()
name = course.pick()
lesson = course.LESSONS[name]
st.subheader(lesson.question, anchor=False)
with st.container(key=f"lesson-{name}"):
    if lesson.task:
        st.markdown(lesson.task)
    point = lesson.show()
course.conclude(name, point)
