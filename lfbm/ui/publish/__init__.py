"""Explore as one file that needs no server. Only `share` imports Streamlit."""
