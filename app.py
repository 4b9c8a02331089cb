"""The app's entry point: `streamlit run app.py`, or `lfbm`."""

from lfbm.ui import shell

shell.run()
