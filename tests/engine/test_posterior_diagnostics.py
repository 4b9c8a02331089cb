"""The diagnostics against ArviZ's, and what a run must show to be called settled."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import expit

from lfbm.engine.result import diagnostics
from lfbm.engine.result.diagnostics import TYPICAL_LINK, WORST_LINKS, diagnose
from lfbm.engine.result.verdict import Verdict


def draws(memory, shape, seed=0):
    return lfilter([1], [1, -memory], np.random.RandomState(seed).standard_normal(shape))


@pytest.mark.parametrize(
    ("memory", "shape", "shift", "scale", "expected"),  # from ArviZ
    [
        (0, (2, 200), 0, 1, (1.00328, 339.385, 319.527)),
        (0.9, (2, 301), 0, 1, (1.15523, 25.989, 27.783)),
        (-0.6, (4, 100), 0, 1, (1.00687, 1040.824, 422.801)),
        (0.5, (2, 200), 2, 1, (1.54075, 3.785, 107.338)),
        (0, (3, 50), 0, 5, (1.32234, 93.482, 24.649)),
        (0.99, (2, 11), 0, 1, (1.26531, 8.613, 25.926)),
    ],
)
def test_the_diagnostics_match_arviz(memory, shape, shift, scale, expected):
    chains = draws(memory, shape)
    chains[0] = chains[0] * scale + shift
    found = diagnose({"other": draws(0, shape, 1), "ours": chains}, chains[None]).loc["ours"]
    assert found.iloc[:3].tolist() == pytest.approx(expected, rel=2e-4)


def test_the_error_of_an_intervals_end_is_its_spread_over_runs():
    runs = expit(draws(0.6, (300, 2, 400)) + 1)
    spread = np.quantile(runs, 0.05, axis=(1, 2)).std()
    assert diagnostics.tail_measures(runs)[1].mean() == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize(
    "fault",
    [
        {},
        {"r_hat": 1.06},
        {"effective_size": 90},
        {"tail_effective_size": 90},
        {"interval_error": 0.06},
    ],
)
def test_each_figure_alone_keeps_a_quantity_from_being_settled(fault, monkeypatch):
    good = {"r_hat": 1.04, "effective_size": 110, "tail_effective_size": 110}
    figures = pd.Series(good | {"interval_error": 0.04} | fault).to_numpy()[:, None]
    monkeypatch.setattr(diagnostics, "_measures", lambda x: figures.repeat(len(x), axis=1))
    table = diagnose({"coefficient of age": draws(0, (2, 8))}, draws(0, (3, 2, 8)))
    assert table["settled"].tolist() == [not fault] * 2 + [not fault.keys() & good.keys()]
    assert Verdict(table, 2, 500, 0).settled == (not fault)


def verdict_of(n_apart=0, gap=3.0, level=0.0, n_divergent=0, **traces):
    links = draws(0, (100, 2, 400)) / 2 + level
    links[:n_apart, 0] += gap
    return Verdict(diagnose({"log-likelihood": links[-1], **traces}, links), 2, 400, n_divergent)


def test_a_tenth_of_the_links_is_enough_to_unsettle_the_predictions_but_not_a_fiftieth():
    assert verdict_of(n_apart=2).settled
    verdict = verdict_of(n_apart=10)
    assert verdict.is_usable and not verdict.predictions_settled
    assert verdict.table["settled"][[TYPICAL_LINK, WORST_LINKS]].tolist() == [True, False]
    assert not verdict_of(n_apart=60).is_usable


def test_chains_that_are_both_sure_of_a_link_agree_on_it():
    assert verdict_of(n_apart=50, level=8).settled


def test_every_coefficient_counts_and_the_blocks_share_does_not_count_as_one():
    apart = draws(0, (2, 400)) + np.array([[0], [2]])
    verdict = verdict_of(**{"coefficient of age": apart})
    assert verdict.predictions_settled and not verdict.results_settled
    assert "coefficient of age" in str(verdict)
    verdict = verdict_of(**{"effect of the blocks": apart})
    assert verdict.results_settled and not verdict.settled and not verdict.more_would_help


def test_divergences_unsettle_a_run_and_a_longer_one_is_not_advised():
    assert verdict_of(n_divergent=3).settled
    verdict = verdict_of(n_divergent=20)
    assert not verdict.predictions_settled and not verdict.more_would_help
    assert "20 of their steps diverged" in str(verdict)


def test_going_on_is_advised_only_where_the_run_is_nearly_long_enough():
    nearly, far = (verdict_of(**{"coefficient of age": draws(m, (2, 400))}) for m in (0.83, 0.99))
    assert not nearly.results_settled and str(nearly).endswith("Continue the run.")
    assert not far.results_settled and "Continue" not in str(far)
