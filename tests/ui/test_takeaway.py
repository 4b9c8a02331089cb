import threading

import pytest
from streamlit.testing.v1 import AppTest

from lfbm.export import folder, graphs
from lfbm.ui import takeaway


@pytest.fixture
def app(open_app, monkeypatch):
    """Inspect, on a network that counts as large."""
    monkeypatch.setattr(takeaway, "MOST_LINKS_AT_ONCE", 10)
    return open_app("inspect", network="karate").run()


def export_job(app):
    return app.session_state["visitor"].jobs["export"]


def test_a_large_file_is_made_in_steps_and_then_offered(app, monkeypatch):
    monkeypatch.setattr(graphs, "_LINES_PER_STEP", 10)
    app.button("take-blocks.gexf").click().run()
    assert (job := export_job(app)).wait(60)
    assert any(each.label.startswith("Save blocks.gexf") for each in app.run().download_button)
    assert job.result.count(b"<edge ") == 78
    assert len(list(folder.EXPORTS["blocks.gexf"].steps(job.signature[1]))) >= 11


def test_a_long_export_can_be_stopped(app, monkeypatch):
    begun, closed = threading.Event(), threading.Event()

    def endless(lines):
        try:
            begun.set()
            while not closed.wait(0.01):
                yield None
        finally:
            closed.set()

    monkeypatch.setattr(graphs, "_document", endless)
    app.button("take-blocks.gexf").click().run()
    assert begun.wait(60)
    app.button("stop-export").click().run()
    assert closed.wait(60) and export_job(app).ending == "stopped"


@pytest.mark.parametrize(("typed", "saved"), [(40, 60), (900, 500), (85, 85)])
def test_a_width_beyond_the_limits_is_named_and_the_nearest_is_used(typed, saved):
    def page():
        import streamlit as st

        from lfbm.ui.charts import choose_width

        st.text(choose_width("figure")())

    app = AppTest.from_function(page, default_timeout=60).run()
    app.number_input[0].set_value(typed).run()
    assert app.text[0].value == str(saved)
    assert [f"saved at {saved} mm" in each.value for each in app.warning] == [True] * (
        typed != saved
    )
