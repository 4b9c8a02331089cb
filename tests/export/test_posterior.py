"""A posterior in the report, the tables and the script."""

import re

import pytest

import lfbm
from lfbm.evaluation.trial import Source
from lfbm.export import report, tables
from lfbm.export.script import script

pytestmark = pytest.mark.filterwarnings("ignore:The 2 chains")


@pytest.fixture
def trial(make_trial):
    source = Source("catalogue", "planted", {"n_nodes": 30})
    return make_trial(source, lfbm.load_dataset("planted", n_nodes=30), n_draws=12)


@pytest.mark.parametrize("ending", ["finished", "continued", "paused while continued"])
def test_the_script_repeats_the_run(trial, ending):
    if ending != "finished":
        trial.model.sample_more(6)
    if "paused" in ending:
        next(each for each in trial.model.more_steps(20) if each and each.iteration == 40)
    exec(script(trial), repeated := {})
    assert (repeated["scores"] == trial.test_scores).all()


def test_the_tables_carry_intervals_and_memberships(trial):
    row = tables.coefficients_table(trial).set_index("term").loc["reciprocity"]
    assert row.tolist() == pytest.approx(
        [trial.model.reciprocity_, *trial.model.reciprocity_interval()]
    )
    chances = tables.nodes_table(trial).filter(like="probability_of_block")
    assert (chances.to_numpy() == trial.model.membership_).all()


def test_the_report_has_the_diagnostics_and_the_learnt_priors(trial, monkeypatch):
    monkeypatch.setattr(report, "FIGURES", {})
    page = report.to_html(trial)
    assert f"{trial.model.diagnostics_['r_hat'].iloc[1]:.3f}" in page
    headings = re.findall("<th>(.*?)</th>", page)
    assert {"From", "Probability (90% interval)"} < set(headings)
    assert all(
        heading == "to" or ("_" not in heading and not heading[0].islower()) for heading in headings
    )
    assert f"{trial.model.penalties_['lambda_c']:g} (learnt)" in page
