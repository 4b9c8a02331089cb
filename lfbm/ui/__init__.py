"""The Streamlit pieces that the pages are laid out from."""
