"""Each lesson's takeaway, against what the engine gives at every setting of its controls."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import auc as area

from lfbm.evaluation import metrics, paper
from lfbm.evaluation.lessons import (
    balance,
    claims,
    measures,
    minorising,
    priors,
    reordering,
    starts,
)
from lfbm.runtime import finish


@pytest.mark.parametrize(
    ("name", "dense", "sparse"),
    [("paper", 2, 1), ("football", 12, 0), ("adjnoun", 0, 2), ("core-periphery", 1, 1)],
)
def test_reordering_reveals_blocks_that_need_not_be_dense(name, dense, sparse):
    result = finish(reordering.run(name))
    assert f"{dense} dense and {sparse} sparse" in result.takeaway()
    assert ("would miss it" in result.takeaway()) == (sparse > 0)
    assert metrics.nmi(result.network, result.blocks) > 0.25
    assert (np.diff(result.order(0)) == 1).all()
    assert (np.diff(result.blocks[result.order(100)]) >= 0).all()


@pytest.mark.parametrize("seed", balance.SEEDS)
def test_each_model_leads_where_the_network_is_of_its_kind(seed):
    result = finish(balance.run(seed))
    assert "sbm" in result.leaders(0) and "sbm" not in result.leaders(100)
    assert result.leaders(40) == ["lfbm"]
    assert result.leaders(100)[0] == "mlfm"
    assert result.scores.loc[40, "lfbm"] > result.scores.loc[40, ["sbm", "mlfm"]].max() + 0.03
    assert result.takeaway(40).startswith("At 40%, LFBM")
    assert (result.scores.max(axis=1) < result.ceiling + 0.02).all()


@pytest.mark.parametrize("eta", [eta for eta in minorising.ETAS if eta < 2])
def test_the_bound_stays_under_the_objective_and_every_update_gains(eta):
    climb = finish(minorising.run(eta))
    assert len(climb.updates) == minorising.N_UPDATES
    for update in climb.updates:
        assert update.rise >= 0
        if update.part == "z":
            assert (np.diff(update.rises) > 0).all()
            assert update.rises[-1] == pytest.approx(update.rise, abs=1e-3)
        else:
            assert (update.bound <= update.rises + 1e-3).all()
            assert update.along[update.bound.argmax()] == pytest.approx(1)
            on_curve = np.interp(eta, update.along, update.rises)
            assert on_curve == pytest.approx(update.rise, abs=1e-3)
    assert "no lower bound" in climb.takeaway(climb.updates[0])


@pytest.mark.parametrize("eta", [eta for eta in minorising.ETAS if eta > 2])
def test_a_step_beyond_two_falls_and_ends_the_climb(eta):
    climb = finish(minorising.run(eta))
    assert climb.updates[-1].rise < 0
    assert "the fit stops" in climb.takeaway(climb.updates[-1])


@pytest.mark.parametrize("n_factors", priors.FACTORS)
def test_a_weak_prior_flatters_training_pairs_and_fails_hidden_ones(n_factors):
    result = finish(priors.run(n_factors))
    weakest, strongest = priors.PENALTIES[0], priors.PENALTIES[-1]
    assert (np.diff(result.scores["training"]) < 0.002).all()
    assert (result.scores["training"] > result.scores["hidden"]).all()
    assert "underfitting" in result.takeaway(strongest)
    assert "about the best" in result.takeaway(result.best)
    # The network was drawn with two factors: only spare ones overfit.
    assert ("overfitting" in result.takeaway(weakest)) == (n_factors > 2)


@pytest.mark.parametrize("n_factors", starts.FACTORS)
def test_random_starts_lose_the_conferences_and_the_automatic_one_keeps_them(n_factors):
    result = finish(starts.run(n_factors))
    best = result.automatic.end
    assert best["blocks"] == 12 and best["nmi"] > 0.85
    assert min(run.end["blocks"] for run in result.random) < 12
    for run in result.random:
        assert run.end["nmi"] < best["nmi"] - 0.05 and run.end["objective"] < best["objective"]
        assert run.history["objective"].is_monotonic_increasing
    assert f"{best['nmi']:.2f} after the last" in result.takeaway()


def test_a_threshold_slides_along_the_curve_and_scrambling_lowers_nmi():
    result = finish(measures.run())
    curve = np.column_stack(result.roc())
    assert area(*curve.T) == pytest.approx(metrics.auc(result.split, result.probabilities))
    calls = [result.calls(threshold) for threshold in (0, 0.2, 0.5, 0.8, 1)]
    assert (np.diff([each.hit_rate for each in calls]) < 0).all()
    for each in calls:
        point = [each.false_alarm_rate, each.hit_rate]
        assert np.linalg.norm(curve - point, axis=1).min() < 0.02
    nmis = [metrics.nmi(result.split.train, result.scrambled(share)) for share in (0, 50, 100)]
    assert nmis[0] > 0.9 > nmis[1] > 0.1 > nmis[2]
    assert f"{nmis[1]:.2f} as scrambled" in result.takeaway(0.5, 50)


def test_the_takeaway_on_the_paper_says_when_the_lfbm_ties_or_loses():
    rows = [
        ("", "Truth", "", 2, 3, "", "auc", 0.99, np.nan, np.nan),
        ("", "NMF", "nmf", 2, 3, "", "auc", 0.90, 0.01, 0.7),
        ("", "MLFM", "mlfm", 2, 3, "", "auc", 0.85, 0.01, 0.8),
        ("", "Ours", "lfbm", 2, 3, "d", "auc", 0.80, 0.01, np.nan),
        ("", "Ours", "lfbm", 4, 3, "d", "auc", 0.895, 0.01, np.nan),
        ("", "Printed", "lfbm", 2, 3, "", "auc", 0.70, 0.01, 0.87),
    ]
    assert claims.takeaway(pd.DataFrame(rows, columns=paper.COLUMNS)).replace("*", "") == (
        "AUC: NMF is highest, with 0.900. Ours has 0.895 at d = 4, within the spread of the "
        "repeats. Printed has 0.700, clearly lower.  \nIn the paper, LFBM is highest, with 0.87."
    )
