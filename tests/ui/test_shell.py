import pytest

from lfbm.ui import choices
from lfbm.ui.controls import CONTROLS, as_text
from lfbm.ui.server import memory
from lfbm.ui.text import plain


def workspace(app):
    return app.session_state["workspace"]


def test_every_stop_of_every_control_survives_the_url():
    for control in CONTROLS.values():
        others = ("auto", "same(Office), a b") if control.is_text else (True, False)
        for value in control.stops or control.choices or control.limits or others:
            assert control.parse(as_text(value)) == value


def test_a_link_sets_the_model(open_app):
    app = open_app(network="football", d=3, K=11, eta=0.33, lambda_u=2.2, start="random", seed=4)
    parameters = workspace(app).parameters
    expected = {"n_factors": 3, "n_blocks": 11, "eta": 0.33, "lambda_u": 2.2, "lambda_v": None}
    assert parameters | expected | {"init": "random", "random_state": 4} == parameters
    assert app.select_slider(key="control-eta").value == 0.33


def test_a_change_reaches_the_url_and_a_new_network_gets_its_own_sizes(open_app):
    app = open_app(network="karate")
    app.select_slider(key="control-K").set_value(5).run()
    app.select_slider(key="control-hidden").set_value(0.1).run()
    assert app.query_params["K"] in ("5", ["5"])
    app.selectbox(key="control-network").set_value("football").run()
    assert "K" not in app.query_params
    assert (workspace(app).parameters["n_blocks"], workspace(app).hidden) == (12, 0.1)


def test_a_widget_that_reports_the_value_it_was_drawn_with_changes_nothing(open_app):
    app = open_app(network="karate")
    app.session_state["drawn-widgets"]["K"].value = 5  # as if the browser had had it all along
    app.select_slider(key="control-K").set_value(5).run()
    assert workspace(app).parameters["n_blocks"] == 2


@pytest.mark.parametrize(
    "query",
    [
        {"d": "1e9"},
        {"K": "99", "network": "karate"},
        {"nodes": "100000"},
        {"eta": "nan"},
        {"max_iter": "1000000"},
        {"network": "../secret.csv"},
        {"noise": "0.1", "network": "karate"},
    ],
)
def test_a_bad_value_in_a_link_is_left_out_and_named(open_app, query):
    name, app = next(iter(query)), open_app(**query)
    assert any(plain(name) in each.value and "left out" in each.value for each in app.warning)
    assert name == "network" or name not in app.query_params


@pytest.mark.parametrize("page", ["explore", "inspect"])
def test_the_posterior_is_a_third_solver(open_app, page):
    app = open_app(page, network="karate", solver="posterior", draws=20)
    job = app.session_state["visitor"].jobs["fit"]
    job.wait()
    assert job.result.model.membership_.shape == (34, 2)
    assert not app.run().exception and app.select_slider(key="control-eta").disabled
    assert any("learnt" in each.proto.body for each in app.sidebar.get("html"))


def test_a_link_to_an_upload_says_that_the_file_is_missing(open_app):
    app = open_app(network="upload", K=5)
    assert "not part of the link" in app.warning[0].value
    assert workspace(app).source.name == choices.DEMO


def test_a_control_that_does_not_apply_is_disabled_and_says_why(open_app):
    app = open_app(network="karate", solver="lbfgs", d=0)
    for name, why in (("eta", "paper's solver"), ("lambda_u", "no factors")):
        slider = app.select_slider(key=f"control-{name}")
        assert slider.disabled and why in slider.help
    assert not app.select_slider(key="control-lambda_c").disabled


def test_a_teacher_s_link_shows_its_controls_and_keeps_the_hidden_ones(open_app):
    app = open_app(network="karate", show="K", d=3)
    assert [slider.key for slider in app.sidebar.select_slider] == ["control-K"]
    assert not app.sidebar.selectbox and workspace(app).parameters["n_factors"] == 3


def test_a_download_that_fails_says_which_file_to_get(open_app):
    app = open_app(network="grqc")
    assert plain("ca-GrQc.txt") in app.error[0].value
    app.selectbox(key="control-network").set_value("karate").run()
    assert not app.error


@pytest.mark.parametrize(("query", "name"), [({}, "school"), ({"K": 4}, "paper")])
def test_a_link_with_settings_and_no_network_opens_the_paper_s(open_app, query, name):
    assert workspace(open_app(**query)).source.name == name


@pytest.mark.parametrize("page", ["explore", "inspect", "compare"])
def test_a_fit_that_is_too_large_is_refused_before_its_first_step(open_app, monkeypatch, page):
    monkeypatch.setattr(memory, "used", lambda: 0.5e9)
    monkeypatch.setenv("LFBM_MEMORY", "0.8")
    app = open_app(page, network="communities", nodes=10_000, degree=2, d=100, K=100, models="lfbm")
    jobs = app.session_state["visitor"].jobs.values()
    assert [job.seconds for job in jobs if job.wait(60) and job.error] == [0]
    assert "needs about 0.4 GB" in app.run().error[0].value.replace("\\", "")


@pytest.mark.parametrize(
    ("query", "slot"),
    [({}, "all-data"), ({"fit": "scored", "ranker": "stack"}, "stack")],
)
def test_further_work_on_a_fit_is_refused_before_its_first_step(open_app, monkeypatch, query, slot):
    monkeypatch.setattr(memory, "for_refit", lambda *_: 1e15)
    app = open_app("inspect", network="karate", K=2, seed=41, **query)
    job = app.session_state["visitor"].jobs[slot]
    assert "GB of memory" in job.error and job.seconds == 0


def test_share_lists_what_the_network_has_and_makes_a_demo(open_app, monkeypatch):
    monkeypatch.setattr("lfbm.ui.publish.demo.SCENARIOS", {})
    app = open_app("data", network="karate", d=0)

    def run():
        app.session_state["share"] = True
        return app.run()

    offered = run().multiselect("share-shown").options
    assert CONTROLS["K"].label in offered and CONTROLS["weights"].label in offered
    assert not {CONTROLS[name].label for name in ("noise", "attributes", "draws")} & set(offered)
    app.text_input("demo-title").set_value("Week 3")
    app.text_input("demo-vary").set_value("K = 2, 3, d=0 degree_terms")
    next(each for each in app.button if each.label == "Make a demo file").click()
    job = run().session_state["visitor"].jobs["publish"]
    job.wait()
    name, page = job.result
    assert name == "karate-demo.html" and b"<title>Week 3</title>" in page
    assert job.latest[1].n_fits == 4
