import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from lfbm.evaluation import paper
from lfbm.evaluation.lessons import balance
from lfbm.evaluation.paper_experiments import EXPERIMENTS
from lfbm.paths import APP_ROOT
from lfbm.ui.controls import CONTROLS
from lfbm.ui.learn import lesson


@pytest.fixture(autouse=True)
def short_lessons(monkeypatch):
    """What the lessons compute has tests of its own."""
    monkeypatch.setattr(lesson, "_results", {})
    monkeypatch.setattr(balance, "BALANCES", (0, 40))
    monkeypatch.setattr(paper, "rerun", rerun_as_saved)
    monkeypatch.setattr(paper, "outdated", only_cora_is_outdated)


def only_cora_is_outdated(name):
    yield None
    return ["GLFM"] * (name == "cora")


def rerun_as_saved(name):
    yield None
    return paper.saved(name)


@pytest.mark.parametrize(
    ("query", "takeaway"),
    [
        ({"lesson": "matrices", "example": "adjnoun", "sorted": 50}, "0 dense and 2 sparse"),
        ({"lesson": "balance", "balance": 0}, "At 0%"),
        ({"lesson": "minorising", "step": 3, "update": 30}, "never reached update 30"),
        ({"lesson": "priors", "penalty": 20, "factors": 2}, "underfitting"),
        ({"lesson": "starts", "factors": 0, "curve": "objective"}, "Random starts end"),
        ({"lesson": "measures", "threshold": 0.25, "scrambled": 50}, "threshold of 0.25"),
    ],
)
def test_each_lesson_opens_from_its_link_as_it_was_set(open_app, downloadable, query, takeaway):
    app = open_app("learn", **query)
    assert takeaway in app.info[0].value
    assert downloadable() >= 2 and not app.warning


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_part_of_an_experiment_shows_and_says_where_it_came_from(open_app, name):
    app = open_app("learn", lesson="paper", experiment=name)
    origin = "Computed here" if EXPERIMENTS[name].is_quick else paper.command(name)
    for part in range(1, len(app.selectbox[1].options) + 1):
        app.selectbox[1].set_value(part).run()
        assert any(origin in each.value for each in app.markdown)
        assert any("older than the models" in each.value for each in app.warning) == (
            name == "cora"
        )
        assert "is highest" in app.info[0].value


def test_controls_reach_the_url_and_leave_it_with_their_lesson(open_app):
    app = open_app("learn", lesson="minorising", update=4)
    app.main.button[0].click().run()
    assert "Blocks are discrete" in app.info[0].value
    assert app.query_params["update"] in ("5", ["5"])
    app.segmented_control[0].set_value("matrices").run()
    assert list(app.query_params) == ["lesson"]


def test_a_bad_value_in_a_link_is_named_and_starts_no_work(open_app):
    app = open_app("learn", example="hep-th")
    assert "example" in app.warning[0].value and "left out" in app.warning[0].value
    assert [key[1:] for key in lesson._results] == [("paper",)]


def test_the_links_in_the_guide_name_real_pages_and_settings():
    guide = (APP_ROOT / "docs" / "class.md").read_text("utf-8")
    links = [urlsplit(link) for link in re.findall(r"\((http://[^)]+)\)", guide)]
    assert len(links) > 10
    for link in links:
        page = (APP_ROOT / "pages" / f"{link.path.strip('/') or 'explore'}.py").read_text("utf-8")
        for name, text in parse_qsl(link.query):
            if name == "show":
                assert set(text.split(",")) <= CONTROLS.keys()
            elif name in ("lesson", "view"):
                assert f'"{text}":' in page
            else:
                CONTROLS[name].parse(text)
