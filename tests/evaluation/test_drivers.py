import contextlib
import io
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import main
from lfbm.datasets.generators import FIRM_EFFECTS
from lfbm.evaluation import effects
from lfbm.evaluation.trial import Source, Trial
from lfbm.export import report, script
from lfbm.plots.effects import forest
from lfbm.runtime import finish


def trial_of(model, network, source=None):
    whole = lfbm.split(network, 0, 0)
    finish(model.steps(whole.train))
    return Trial(source or Source("file", "own.csv"), network, 0.0, 0, whole, model)


def by_term(trial):
    return {each.term: each for each in finish(effects.drivers(trial))}


@pytest.fixture(scope="module")
def firm():
    model = lfbm.BayesianLFBM(0, 4, effects=list(FIRM_EFFECTS), n_draws=100)
    return trial_of(model, lfbm.load_dataset("firm"), Source("catalogue", "firm"))


def test_a_sport_matters_only_without_the_blocks_and_an_office_either_way(firm):
    found = by_term(firm)
    sport, office = found["same(sport)"], found["same(office)"]
    assert sport.plain.bounds()[0] > 0.2 and abs(sport.adjusted.estimate) < 0.2
    assert "no difference" in sport.sentence() and "most of that goes with" in sport.sentence()
    row = firm.model.summary().set_index("term").loc["same(office)"]
    times = "by {:.1f}, from {:.1f} to {:.1f}.".format(*np.exp(row[1:].astype(float)))
    assert times in office.sentence() and "hidden structure" not in office.sentence()
    dots = forest(list(found.values())).data
    assert dots[0].x[2] == pytest.approx(row.estimate) and dots[1].x[3] == sport.plain.estimate


def test_an_effect_on_which_the_chains_disagree_is_called_rough(firm):
    found = by_term(trial_of(lfbm.BayesianLFBM(0, 1, effects="all", n_draws=10), firm.network))
    assert all("this is rough" in each.sentence() for each in found.values())


def test_a_sentence_takes_a_step_that_suits_the_units_and_the_table_does_not(firm):
    staff = firm.network.features.assign(pay=firm.network.features.years * 1000)
    network = lfbm.Network(firm.network.adjacency, True, features=staff)
    (pay,) = by_term(trial_of(lfbm.LFBM(0, 1, effects=["receiver(pay)"]), network)).values()
    estimate = effects.table([pay]).estimate[0]
    assert 10_000 * estimate == pytest.approx(0.5, abs=0.2) and pay.plain is None
    assert pay.sentence() == (
        "Each 10,000 units more of a receiver's pay multiplies the odds of a link by "
        f"{np.exp(10_000 * estimate):.1f}."
    )


def test_groups_that_are_the_offices_do_not_swallow_the_effect_of_an_office():
    rng, office = np.random.default_rng(0), np.arange(90) % 3
    links = rng.random((90, 90)) < np.where(office[:, None] == office, 0.35, 0.05)
    network = lfbm.Network(links, True, features=pd.DataFrame({"office": office.astype(str)}))
    trial = trial_of(lfbm.LFBM(0, "auto", blocks="groups"), network)
    truth = np.log(0.35 / 0.65 * 0.95 / 0.05)
    assert by_term(trial)["same(office)"].adjusted.estimate == pytest.approx(truth, abs=0.4)


def test_what_only_one_side_has_gets_that_sides_effect_and_no_likeness():
    women = lfbm.load_dataset("davis")
    ages = pd.DataFrame({"age": np.where(women.sides == 0, 20 + women.degrees, np.nan)})
    network = lfbm.Network(women.adjacency, sides=women.sides, features=ages)
    found = by_term(trial_of(lfbm.LFBM(0, 1), network))
    assert list(found) == ["activity(age)"] and found["activity(age)"].adjusted.estimate > 0


def test_a_term_that_cannot_be_estimated_says_so_and_gets_no_number(firm):
    twins = {"a": (x := np.random.default_rng(0).random((72, 72))), "b": 2 * x}
    network = lfbm.Network(firm.network.adjacency, True, covariates=twins)
    found = list(by_term(trial_of(lfbm.LFBM(1, 1), network)).values())
    assert "cannot be told apart from 'b'" in found[0].sentence()
    assert effects.table(found).estimate.isna().all() and np.isnan(forest(found).data[0].x).all()


def test_the_report_and_the_script_give_the_same_effects(firm, monkeypatch):
    monkeypatch.setattr(report, "FIGURES", {})
    trial = trial_of(lfbm.LFBM(0, 4, blocks="groups"), firm.network, firm.source)
    found, page, names = by_term(trial), report.to_html(trial), {}
    assert all(each.sentence() in page for each in found.values()) and "associations" in page
    with contextlib.redirect_stdout(io.StringIO()):
        exec(script.script(trial), names)
    for name in ("adjusted", "plain"):
        again = names[name].summary().set_index("term").estimate
        assert again["same(sport)"] == getattr(found["same(sport)"], name).estimate


def test_the_command_prints_the_table_that_the_library_gives():
    command = ["fit", "firm", "--effects", "same(office)", "--hidden", "0"]
    text = CliRunner().invoke(main, command).stdout
    (row,) = json.loads(CliRunner().invoke(main, [*command, "--json"]).stdout)["effects"]
    model = lfbm.LFBM(0, 4, effects=["same(office)"]).fit(lfbm.load_dataset("firm"))
    assert row["estimate"] == model.summary().estimate[1] and row["low"] is None
    assert f"{row['estimate']:.3g}" in text and row["in_words"] in text
    assert "add --posterior" in text and "not a finding" in text
