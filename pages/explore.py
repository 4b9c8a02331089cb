"""What does the model do to this network, as it learns?"""

import streamlit as st

from lfbm.ui import shell

st.write(shell.current().trial())
