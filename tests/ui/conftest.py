import pytest
import streamlit as st

from lfbm.export.figures import draw


@pytest.fixture
def downloadable(monkeypatch):
    """A call that draws each chart shown so far as its download would, and counts them."""
    figures, show = {}, st.plotly_chart

    def note(figure, key, **options):
        figures[key] = figure
        return show(figure, key=key, **options)

    monkeypatch.setattr(st, "plotly_chart", note)
    return lambda: len([draw(figure) for figure in figures.values()])
