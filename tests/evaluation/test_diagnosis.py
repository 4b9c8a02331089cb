"""Each warning names the real cause, and its cure works."""

from dataclasses import replace

import pytest

import lfbm
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.trial import Source, Trial

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

SCHOOL = {"n_factors": 2, "n_blocks": 3, "solver": "mm", "init": "rough", "eta": 0.5}
PAPER = {"n_factors": 2, "n_blocks": 3, "solver": "mm", "init": "random"}
LIGHT = {"lambda_u": 0.05, "lambda_v": 0.05}


def unfitted(name, hidden=0.2, **settings):
    network = lfbm.load_dataset(name)
    model = lfbm.LFBM(**settings, random_state=0)
    return Trial(Source("file", name), network, hidden, 0, lfbm.split(network, hidden, 0), model)


def findings(name, **settings):
    trial = unfitted(name, **settings)
    trial.model.fit(trial.split.train)
    return diagnose(trial)


@pytest.mark.parametrize(
    ("title", "name", "settings"),
    [
        ("Overfitting", "football", {"n_factors": 10, "n_blocks": 2} | LIGHT),
        ("The priors have flattened the factors", "school", SCHOOL | {"lambda_u": 1000}),
        ("The prior has flattened the blocks", "school", SCHOOL | {"lambda_c": 1e4}),
        ("Out of steps", "school", SCHOOL | {"max_iter": 1}),
        ("The step is too short", "school", SCHOOL | {"eta": 0.05, "max_iter": 40}),
        ("The step is too long", "school", SCHOOL | {"eta": 4}),
        ("The step is too long", "paper", PAPER | {"eta": 4}),
        ("The factors have taken over the blocks", "paper", PAPER | {"solver": "lbfgs"}),
        ("The factors have taken over the blocks", "paper", PAPER | {"eta": 1.9}),
        ("More blocks than needed", "paper", PAPER | {"n_blocks": 6, "eta": 0.5}),
        ("Too many blocks", "school", SCHOOL | {"n_blocks": 72}),
        ("Too much is hidden", "school", SCHOOL | {"hidden": 0.9}),
    ],
)
def test_the_cause_comes_first_and_its_cure_removes_it(title, name, settings):
    first = findings(name, **settings)[0]
    assert first.title == title and first.action
    assert title not in [each.title for each in findings(name, **settings | first.cure)]


def test_a_fit_that_was_cut_short_blames_no_setting():
    trial = unfitted("school", **SCHOOL)
    next(filter(None, trial.model.steps(trial.split.train)))
    assert diagnose(trial) == []


def test_a_posterior_whose_blocks_carry_nothing_says_so_unless_they_are_the_found_groups():
    def titles(is_tied=False, **settings):
        trial = unfitted("karate")
        model = lfbm.BayesianLFBM(n_draws=100, **settings).fit(trial.split.train)
        if not is_tied:  # as in a file of format 2
            model.snapshot_ = replace(model.snapshot_, groups=None)
        return [each.title for each in diagnose(replace(trial, model=model))]

    assert "The factors do the blocks' work" not in titles(True, n_blocks=2, lambda_c=1000)
    assert "The factors do the blocks' work" in titles(n_factors=2, n_blocks=2, lambda_c=1000)
    assert "The factors do the blocks' work" not in titles(n_factors=0, n_blocks=3)
