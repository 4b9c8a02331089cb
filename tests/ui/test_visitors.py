import tomllib

import pytest
from streamlit.runtime import caching

from lfbm.paths import APP_ROOT
from lfbm.readers.limits import LIMITS
from lfbm.ui.server import memory, visitors


@pytest.fixture
def connected(monkeypatch):
    """The visitors whose tabs count as connected."""
    here = []
    monkeypatch.setattr(visitors, "_by_secret", {})
    monkeypatch.setattr(visitors, "_is_connected", here.__contains__)
    return here


def visitor(app):
    return app.session_state["visitor"]


def test_results_outlive_a_disconnection_and_a_reload(open_app, connected, monkeypatch):
    app = open_app("data", network="karate")
    jobs = dict(visitor(app).jobs)
    caching.clear_session_resource_cache(visitor(app).session)  # as at every disconnection
    assert jobs and dict(visitor(app.run()).jobs) == jobs

    assert visitor(open_app("data", network="karate")) is not visitor(app)
    monkeypatch.setattr(visitors, "_secrets", lambda: ["unknown", visitor(app).secret])
    assert dict(visitor(open_app("data", network="karate")).jobs) == jobs


def test_only_those_who_are_away_are_forgotten(open_app, connected, monkeypatch):
    stayer, leaver = (visitor(open_app("data", network="karate")) for _ in range(2))
    connected.append(stayer)
    visitors.tidy()
    assert leaver.jobs and not any(job.attended for job in leaver.jobs.values())
    monkeypatch.setattr(visitors, "KEPT_SECONDS", -1)
    visitors.tidy()
    assert not leaver.jobs and not leaver.kept
    assert not visitors.forget_longest_away() and stayer.jobs


def test_streamlit_has_our_limits_on_time_and_size():
    config = tomllib.loads((APP_ROOT / ".streamlit/config.toml").read_text("utf-8"))
    assert config["server"]["disconnectedSessionTTL"] == visitors.KEPT_SECONDS
    assert config["server"]["maxUploadSize"] * 2**20 == LIMITS["bytes"]


def test_a_full_server_takes_no_upload_and_says_why(open_app, connected, monkeypatch):
    app = open_app("data", network="karate")
    connected.append(visitor(app))
    assert app.get("file_uploader")
    monkeypatch.setattr(memory, "used", lambda: memory.bound() + 1)
    assert "too full" in app.run().warning[0].value and not app.get("file_uploader")
