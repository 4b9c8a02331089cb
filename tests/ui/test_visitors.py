import re
import tomllib
from pathlib import Path

import pytest
from streamlit.runtime import caching

from lfbm import ui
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


def test_all_but_the_latest_to_leave_keep_only_what_is_costly(open_app, connected, monkeypatch):
    first, last = (visitor(open_app("data", network="karate")) for _ in range(2))
    first.jobs["overview"]._run.seconds = 60
    monkeypatch.setattr(visitors, "MOST_AWAY_WHOLE", 1)
    visitors.tidy()
    assert list(first.jobs) == ["overview"] and "choices" in first.kept and "network" in last.jobs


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


def test_a_reload_keeps_what_other_pages_were_set_to(open_app, connected, monkeypatch):
    first = open_app("compare", network="karate", K=3, models="sbm", repeats=1)
    monkeypatch.setattr(visitors, "_secrets", lambda: [visitor(first).secret])
    app = open_app("learn", lesson="matrices")  # whose address holds no settings
    app.query_params.clear()
    app.switch_page("pages/compare.py").run()
    assert dict(app.query_params) == {
        "network": "karate",
        "K": "3",
        "models": "sbm",
        "repeats": "1",
    }


def test_a_link_means_the_same_to_a_visitor_who_was_here_before(open_app, connected, monkeypatch):
    first = open_app("compare", network="karate", K=3, models="sbm", repeats=1)
    monkeypatch.setattr(visitors, "_secrets", lambda: [visitor(first).secret])
    link = {"network": "davis", "models": "pagerank"}
    assert dict(open_app("compare", **link).query_params) == link
    assert dict(open_app("data").query_params) == {"network": "school"}


def test_a_second_tab_changes_nothing_in_the_first(open_app, connected, monkeypatch):
    first = open_app("data", network="karate", K=3)
    connected.append(visitor(first))
    monkeypatch.setattr(visitors, "_secrets", lambda: [visitor(first).secret])
    second = open_app("learn", lesson="matrices")
    visitor(second).kept["choices"].values["K"] = 5
    assert visitor(first).kept["choices"].values == {"network": "karate", "K": 3}
    assert "learn" not in visitor(first).kept["linked"].queries


def test_no_page_keeps_anything_where_a_reload_would_lose_it():
    writes = re.compile(r"session_state(\.setdefault|\.update|\[.*\] = )")
    sources = [*(APP_ROOT / "pages").glob("*.py"), *Path(ui.__file__).parent.rglob("*.py")]
    writers = {path.stem for path in sources if writes.search(path.read_text("utf-8"))}
    # These note what the browser has drawn, or set a widget. All else goes in `visitors.state`.
    writers.remove("adapter")  # its marks of heard events mean nothing after a reload
    assert writers <= {"visitors", "shell", "widgets", "player", "running", "parts", "options"}
