import threading

import pytest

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
