import base64
import io
import json
import zlib
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest

from lfbm.evaluation import experiment
from lfbm.plots.sweep import evidence_map
from lfbm.ui.compare import running, scene
from lfbm.ui.server import visitors


@pytest.fixture
def settled(open_app, monkeypatch):
    """Like `open_app`, but each run of a page waits until its job ends or pauses."""
    job = running.Task.job

    def waited_for(task):
        found = job(task)
        while found.active:
            found.wait(0.01)
        return found

    monkeypatch.setattr(running.Task, "job", waited_for)
    monkeypatch.setattr(running, "UNASKED_SECONDS", 1e9)
    monkeypatch.setattr(running, "_BRIEF_SECONDS", 0)
    return lambda page, **query: open_app(page, **{"network": "karate", "repeats": 1} | query)


@pytest.fixture
def fitted(monkeypatch):
    names, judge = [], experiment.judge

    def spy(contender, *arguments, **options):
        names.append(contender.name)
        return judge(contender, *arguments, **options)

    monkeypatch.setattr(experiment, "judge", spy)
    return names


def button(app, start):
    return next(each for each in app.button if each.label.startswith(start))


def texts(elements):
    return " ".join(each.value for each in elements).replace("\\", "").replace("\u2060", "")


def printed_by_the_code(app):
    with redirect_stdout(io.StringIO()) as output:
        exec(app.main.code[0].value, {})
    return output.getvalue()


def table_of(app):
    return app.table[0].value.map(lambda cell: cell.replace("\\", "").replace("\u2060", ""))


@pytest.fixture
def screen(monkeypatch):
    """What the screen was last sent."""
    last, message = {}, scene.message

    def noted(*arguments, **more):
        last.update(json.loads(data := message(*arguments, **more)))
        return data

    monkeypatch.setattr(scene, "message", noted)
    return last


def cells(picture):
    packed = base64.b64decode(picture["packed"])
    found = np.frombuffer(packed if picture["isRaw"] else zlib.decompress(packed), "u1")
    return found.reshape(picture["height"], picture["width"])


def test_the_code_shown_gives_the_numbers_shown(settled, screen):
    query = {"solver": "posterior", "draws": 12, "d": 0, "seed": 3, "hidden": 0.3, "repeats": 2}
    app = settled("compare", models="lfbm,mlfm,posterior", **query)
    table, output = table_of(app), printed_by_the_code(app)
    assert table["Model"].tolist() == ["LFBM", "MLFM", "LFBM posterior"]
    assert all(cell in output for cell in [*table["AUC"], *table["Log-loss"], *table["AMI"]])
    assert "draws = 12" in texts(app.caption) and "n_draws=12" in app.main.code[0].value
    verdict = next(each for each in app.markdown if each.value.startswith("At predicting"))
    assert texts([verdict]) in output.replace("\n", " ")
    dots = [f"{row['spans'][0][0]:.4f}" for row in screen["rankings"][0]["rows"]]
    assert dots == sorted((cell.split()[0] for cell in table["AUC"]), reverse=True)


def test_compare_explains_each_rival_and_offers_more_splits(settled, fitted, screen):
    app = settled("compare", network="football", models="nmf,lfbm,sbm", repeats=2)
    about = {model["name"]: model["about"] for model in screen["models"]}
    assert about["nmf"].startswith("Non-negative") and "beats it at groups" in about["nmf"]
    assert "too close to call at groups" in about["sbm"]
    fitted.clear()
    button(app, "Use 4 splits").click().run()
    assert fitted == ["nmf", "lfbm", "sbm"] * 2


@pytest.mark.parametrize(("network", "cells_a_pair"), [("karate", 2), ("planted", 1), ("davis", 1)])
def test_the_matrix_marks_the_hits_and_false_alarms_that_are_counted(
    settled, screen, network, cells_a_pair
):
    shape = {"nodes": 40, "directed": True} if network == "planted" else {}
    settled("compare", network=network, models="sbm,pagerank", **shape)
    for model in screen["models"]:
        calls = model["calls"]
        for step in (0, 30, 100):
            marked = [
                (cells(calls[kind]) <= round(2.54 * step)).sum() for kind in ("links", "others")
            ]
            assert marked == [cells_a_pair * calls[kind][step] for kind in ("hits", "falseAlarms")]
        assert calls["hits"][100] == screen["matrix"]["nHiddenLinks"]


def test_work_that_was_stopped_says_how_many_splits_it_holds(settled, monkeypatch):
    def stop_at_five(job):
        job.pace = lambda n_reports: (job.latest.done == 5 and job.stop()) or 0.0

    monkeypatch.setattr(running, "_pause_if_long", stop_at_five)
    app = settled("compare", models="sbm,pagerank", repeats=20)
    assert "5 of 40 fits done" in texts(app.markdown) and "; 2 splits" in texts(app.caption)
    assert "repeats=2," in app.main.code[0].value
    assert all(cell in printed_by_the_code(app) for cell in table_of(app)["AUC"])


@pytest.mark.parametrize(("network", "is_included"), [("karate", True), ("cora", False)])
def test_the_posterior_is_compared_unless_slow_and_then_is_offered(
    settled, monkeypatch, network, is_included
):
    monkeypatch.setattr(running, "UNASKED_SECONDS", -1)  # so nothing is fitted
    app = settled("compare", network=network)
    assert ("posterior" in app.multiselect[0].value) == is_included
    if not is_included:
        button(app, "Add the LFBM posterior (about").click().run()
        assert "posterior" in app.multiselect[0].value


def test_two_models_stand_side_by_side_without_another_fit(settled, fitted, screen):
    app = settled("compare", models="lfbm,sbm,pagerank", view="disagreements", second="sbm")
    pair, (ours, theirs, _) = screen["pair"], screen["models"]
    assert pair["names"] == ["lfbm", "sbm"] and pair["pairs"][0]["answers"][0].endswith("%")
    assert pair["nApart"] == np.not_equal(*pair["groups"]).sum() < 34 / 2
    ours_is_likelier = cells(ours["picture"]) > cells(theirs["picture"])
    assert ours_is_likelier.any() and (cells(pair["difference"])[ours_is_likelier] >= 127).all()
    app.query_params["first"] = "pagerank"
    app.run()
    assert screen["pair"]["pairs"][0]["answers"][0].startswith("#")
    assert screen["pair"]["groups"][0] is None and "difference" not in screen["pair"]
    assert fitted == ["lfbm", "sbm", "pagerank"]


def test_long_work_waits_for_a_click_and_no_fit_is_repeated(settled, fitted, monkeypatch):
    monkeypatch.setattr(running, "UNASKED_SECONDS", -1)
    app = settled("compare", models="sbm", repeats=2)
    assert not fitted and not app.table
    monkeypatch.setattr(running, "UNASKED_SECONDS", 1e9)
    button(app, "Go on").click().run()
    app.multiselect[0].select("louvain").run()
    assert fitted == ["sbm", "sbm", "louvain", "louvain"]
    assert app.query_params["models"] in ("sbm,louvain", ["sbm,louvain"])


@pytest.mark.parametrize("page", ["compare", "sweep"])
def test_no_fit_is_repeated_after_a_reload(settled, fitted, monkeypatch, page):
    first = settled(page, models="sbm", d_values=0).session_state["visitor"]
    monkeypatch.setattr(visitors, "_secrets", lambda: [first.secret])
    settled(page, models="sbm", d_values=0, repeats=2)
    assert fitted == ["sbm", "sbm"]


def test_applying_the_best_setting_moves_the_sidebar_and_keeps_the_sweep(settled, fitted):
    app = settled("sweep", network="football", vary="K", K_values="1, 4", K=2, d=0)
    assert all(cell in printed_by_the_code(app) for cell in table_of(app)["AUC"])
    fitted.clear()
    button(app, "Use K").click().run()
    assert app.session_state["workspace"].parameters["n_blocks"] == 4
    assert button(app, "Using K").disabled and not fitted


def test_a_sweep_tunes_the_posterior_in_use_and_tries_its_automatic_prior(settled, fitted):
    query = {"solver": "posterior", "draws": 20, "vary": "lambda_uv", "lambda_uv_values": 1000}
    app = settled("sweep", **query, lambda_u=0.01, lambda_v=0.01)
    table = table_of(app)
    assert fitted == ["posterior"] * 3 and table.iloc[:, 1].tolist() == ["auto", "0.01", "1000"]
    assert "n_draws=20" in app.main.code[0].value
    assert all(cell in printed_by_the_code(app) for cell in table["AUC"])


@pytest.mark.parametrize("page", ["compare", "sweep"])
def test_an_empty_box_of_models_asks_for_one_in_plain_words(settled, page):
    app = settled(page, models="")
    assert "at least one model" in texts(app.info) and not app.error


def test_a_choice_without_groups_says_so_and_offers_the_best_for_groups(settled):
    app = settled("sweep", network="planted", nodes=100, true_K=1, vary="auto")
    assert "so it leaves no groups" in texts(app.markdown)
    assert len(printed_by_the_code(app).splitlines()) >= 4
    for_prediction, for_groups = (each for each in app.button if each.label.startswith("Use d"))
    assert for_prediction.label.endswith("1")
    for_groups.click().run()
    assert app.session_state["workspace"].parameters["n_blocks"] > 1


def test_no_cell_with_less_loss_is_shaded_as_worse_than_the_choice():
    evidence = pd.DataFrame(
        {"n_factors": 0, "n_blocks": [1, 2, 3], "log_loss": [0.9, 0.5, 0.49]}
    ).assign(chosen=[False, True, False], for_groups=False)
    cells = evidence_map(evidence).data[0]
    assert list(cells.z[0]) == pytest.approx([80, 0, -2]) and cells.zmin == -cells.zmax
    assert cells.colorscale[0][1] == "#4BA3DB" and not cells.reversescale  # less is blue
    with_gaps = evidence_map(evidence.assign(n_factors=[0, 0, 1])).data[0]
    assert with_gaps.text.tolist() == [["+80.0%", "+0.0%", ""], ["", "", "-2.0%"]]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"d_values": "1,1000000"}, "'1000000' is not a whole number from 0 to 34"),
        ({"d_values": ",".join(map(str, range(13)))}, "give 1 to 12 values, not 13"),
        ({"vary": "eta", "eta_values": "nan"}, "'nan' is not a number"),
        ({"vary": "d,K", "repeats": 20, "models": "lfbm,sbm"}, "the app runs up to 1,000"),
        ({"repeats": 10**9, "models": ""}, "it must be a whole number from 1 to 20"),
    ],
)
def test_no_link_asks_for_unbounded_work(settled, fitted, query, message):
    app = settled("sweep", **query)
    assert message in texts([*app.error, *app.warning]) and not fitted


def test_a_page_s_controls_outlast_a_stale_url_and_a_visit_elsewhere(settled):
    app = settled("compare", models="louvain")
    app.multiselect[0].select("pagerank").run()
    app.query_params["models"] = "louvain"  # the browser is a change behind
    assert app.run().multiselect[0].value == ["louvain", "pagerank"]
    app.switch_page("pages/data.py").run().query_params.clear()
    assert app.switch_page("pages/compare.py").run().multiselect[0].value == ["louvain", "pagerank"]


def test_a_sweep_with_no_auc_says_why_and_draws_no_empty_chart(settled):
    app = settled("sweep", network="davis", hidden=0.001, d_values=0)
    assert "AUC" in texts(app.warning) and not app.get("plotly_chart")
