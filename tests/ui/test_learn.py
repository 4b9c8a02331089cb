import json
import re
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

import lfbm
from lfbm.evaluation import metrics, paper
from lfbm.evaluation.paper_experiments import EXPERIMENTS
from lfbm.paths import APP_ROOT
from lfbm.runtime import finish
from lfbm.ui.controls import CONTROLS
from lfbm.ui.learn import balance, people, toy
from lfbm.ui.learn.course import LESSONS


@pytest.fixture(autouse=True)
def short_lessons(monkeypatch):
    """What the lessons compute has tests of its own."""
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
        ({"lesson": "matrices", "example": "adjnoun"}, "0 dense and 2 sparse"),
        ({"sorted": 100}, "2 dense and 1 sparse"),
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
        assert any(origin in each.value for each in app.caption)
        assert any("older than the models" in each.value for each in app.warning) == (
            name == "cora"
        )
        assert "is highest" in app.info[0].value


def test_controls_reach_the_url_and_leave_it_with_their_lesson(open_app):
    app = open_app("learn", lesson="minorising", update=4)
    app.main.button[0].click().run()
    assert "no step size" in app.info[0].value
    assert app.query_params["update"] in ("5", ["5"])
    app.segmented_control[0].set_value("matrices").run()
    assert list(app.query_params) == ["lesson"]


@pytest.mark.parametrize(
    "query",
    [
        {"example": "hep-th"},
        {"order": "AABCDEFG"},
        {"lesson": "factors", "place": "nan"},
        {"lesson": "factors", "place": "1,1"},
        {"lesson": "toy", "edits": "AB,AZ"},
        {"lesson": "toy", "edits": "AB," * 100},
    ],
)
def test_a_bad_value_in_a_link_is_named_and_left_out(open_app, query):
    app = open_app("learn", **query)
    assert list(query)[-1] in app.warning[0].value and "left out" in app.warning[0].value
    assert not app.info


@pytest.mark.parametrize("edits", [toy.LINKS, set(people.PAIRS) - toy.LINKS])
def test_a_toy_with_no_pattern_says_so_and_can_still_be_edited(open_app, edits):
    app = open_app("learn", lesson="toy", edits=",".join(edits))
    assert "no pattern" in app.info[0].value and app.get("bidi_component")
    next(button for button in app.button if button.label == "Undo").click().run()
    assert "their chance went" in app.info[0].value


# Where each term is defined. Any other Greek letter, lone letter or acronym is a fault as well.
TERMS = {
    "matrices": ["block", "node", "matrix", "blockmodel"],
    "blocks": ["K", "model", "fit"],
    "factors": ["d", "factor", "latent"],
    "measures": ["hidden", "threshold", "ROC", "AUC", "NMI"],
    "balance": ["SBM", "MLFM", "LFBM", "log-odds", "ε", "z", "C", "u", "v"],
    "priors": ["training", "prior", "λ", "penalty", "overfitting"],
    "minorising": ["objective", "solver", "η", "bound"],
    "starts": ["local optimum"],
    "posterior": ["posterior", "point estimate", "interval"],
    "groups": ["share of the pattern", "beyond chance"],
    "effects": ["association", "confounder"],
    "paper": ["NMF", "MMSB", "GLFM", "stack"],
}
SYMBOL = re.compile(r"[α-ω]|\b[A-Z]{2,}\b|(?<![\w'’-])[b-zB-HJ-Z](?![\w'’-])")


def words_on(app):
    """What a student can read, but for the titles of other lessons."""
    texts = [
        each.value
        for kind in ("subheader", "markdown", "caption", "info")
        for each in app.get(kind)
    ]
    for control in [*app.selectbox, *app.select_slider, *app.segmented_control[1:], *app.button]:
        if control.key != "next-lesson":
            texts += [control.label, control.help, *getattr(control, "options", ())]
    for chart in app.get("plotly_chart"):
        figure = json.loads(chart.proto.spec)
        del figure["layout"]["template"]
        texts += re.findall(r'"(?:text|name)": "([^"]*)"', json.dumps(figure, ensure_ascii=False))
    for sketch in app.get("bidi_component"):
        panels = json.loads(sketch.proto.json)["shown"].get("panels", [])
        texts += [f"{panel['title']} {panel['reading']}" for panel in panels]
    # A formula's own variables are explained beside it.
    return re.sub(r"\$.*?\$|`.*?`", "", "\n".join(texts))


def too_early(text, name):
    names = list(LESSONS)
    so_far = names[: names.index(name) + 1]
    known = {term for each in so_far for term in TERMS.get(each, [])}
    later = {term for terms in TERMS.values() for term in terms if len(term) > 1} - known
    used = {term for term in later if re.search(rf"\b{term}s?\b", text, re.IGNORECASE)}
    return used | set(SYMBOL.findall(text)) - known


def test_the_check_on_terms_catches_words_symbols_and_acronyms():
    text = "Priors and K change the log-odds, ε, u and ARI of a block."
    assert too_early(text, "blocks") == {"prior", "log-odds", "ε", "u", "ARI"}


def test_a_student_acts_before_each_point_and_meets_no_term_before_its_lesson(open_app):
    app = open_app("learn")
    for name, lesson in LESSONS.items():
        assert app.subheader[0].value == lesson.question and not app.info
        text = words_on(app)
        app.button("show-me").click().run()
        assert not app.exception and app.info[0].value
        text += words_on(app)
        if name == "matrices":
            text += words_on(open_app("learn", example="adjnoun"))
        assert too_early(text, name) == set(), name
        bold = " ".join(re.findall(r"\*\*(.+?)\*\*", text))
        assert [term for term in TERMS.get(name, []) if not re.search(rf"\b{term}", bold)] == []
        (link,) = app.get("page_link")
        for setting, value in parse_qsl(link.proto.query_string):
            assert CONTROLS[setting].parse(value) == lesson.on_explore[setting]
        assert link.proto.query_string and not set(lesson.controls) & CONTROLS.keys()
        app.button("next-lesson").click().run()


def test_the_links_in_the_guide_name_real_pages_and_settings():
    guide = (APP_ROOT / "docs" / "class.md").read_text("utf-8")
    links = [urlsplit(link) for link in re.findall(r"\((http://[^)]+)\)", guide)]
    assert len(links) > 10
    for link in links:
        page = (APP_ROOT / "pages" / f"{link.path.strip('/') or 'explore'}.py").read_text("utf-8")
        for name, text in parse_qsl(link.query):
            if name == "show":
                assert set(text.split(",")) <= CONTROLS.keys()
            elif name == "lesson":
                assert text in LESSONS
            elif name == "view":
                assert f'"{text}":' in page
            elif name == "vary":
                assert text in CONTROLS
            else:
                CONTROLS[name].parse(text)


def test_the_exercises_on_explore_end_as_the_guide_says(open_app):
    school = open_app("data", network="school").session_state["workspace"]
    split = lfbm.split(school.network, school.hidden, school.seed)

    def fit(**changes):
        model = lfbm.LFBM(**school.parameters | changes)
        finish(model.steps(split.train))
        auc = metrics.auc(split, model.link_scores(split.pairs))
        nmi = metrics.nmi(school.network, model.labels_)
        return SimpleNamespace(auc=auc, nmi=nmi, end=model.snapshot_)

    usual, one_block, no_factors = fit(), fit(n_blocks=1), fit(n_factors=0)
    assert usual.nmi > 0.85 and usual.auc > max(one_block.auc, no_factors.auc) + 0.03
    light, cured = (fit(n_factors=8, lambda_u=each, lambda_v=each) for each in (0.1, 2))
    assert cured.auc > light.auc + 0.03
    assert fit(lambda_u=100, lambda_v=100).auc == pytest.approx(no_factors.auc, abs=0.01)
    short, full, long = (fit(eta=eta).end for eta in (0.1, 1, 10))
    assert short.iteration > 2 * full.iteration and full.converged and long.stop == "overshoot"
