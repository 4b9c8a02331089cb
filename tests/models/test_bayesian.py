"""The posterior as an estimator: what it recovers, what it says of itself, and where it works."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning

import lfbm
from lfbm.evaluation import metrics

pytestmark = pytest.mark.filterwarnings("ignore:The 2 chains")


def arcs_with(reciprocity, slope, n=70):
    """A directed network from the model itself, where nodes of one town link more by `slope`."""
    rng = np.random.default_rng(0)
    town = rng.choice(list("abc"), n)
    h = -2.5 + slope * (town[:, None] == town)
    weights = np.stack([0 * h, h, h, 2 * h + reciprocity], axis=2)
    there, back = np.divmod((weights + rng.gumbel(size=weights.shape)).argmax(axis=2), 2)
    links = np.triu(there, 1) + np.triu(back, 1).T
    return lfbm.Network(links, True, features=pd.DataFrame({"town": town}))


@pytest.mark.parametrize(("reciprocity", "slope"), [(2.5, 0), (0, 1.5)])
def test_intervals_hold_a_planted_reciprocity_and_coefficient(reciprocity, slope):
    model = lfbm.BayesianLFBM(0, 1, n_draws=200).fit(arcs_with(reciprocity, slope))
    intervals = model.reciprocity_interval(0.98), model.coef_intervals(0.98)[0]
    for (low, high), truth in zip(intervals, (reciprocity, slope), strict=True):
        assert low < truth < high < low + 1.2


def test_it_finds_planted_blocks_and_switches_off_what_is_not_there():
    network = lfbm.load_dataset("paper", n_nodes=90)
    model = lfbm.BayesianLFBM(3, 6, n_draws=150).fit(network)
    assert metrics.nmi(network, model.labels_) > 0.9
    assert model.n_active_blocks_ <= 4 and model.n_active_factors_ <= 1
    assert model.membership_.sum(axis=1) == pytest.approx(1)
    assert model.block_intervals().shape == (6, 6, 2)


def test_coin_flips_show_no_factor_and_predict_their_own_rate():
    network = arcs_with(0, 0).without_attributes()
    model = lfbm.BayesianLFBM(2, 3, n_draws=150).fit(network)
    assert model.n_active_factors_ == 0
    chances = model.link_probabilities(np.argwhere(~np.eye(70, dtype=bool)))
    assert np.abs(chances - expit(-2.5)).mean() < 0.025


def test_a_prior_that_is_given_is_kept_and_the_others_are_learnt():
    network = lfbm.load_dataset("karate")
    tight, learnt = (
        lfbm.BayesianLFBM(0, 2, lambda_c=each, n_draws=60).fit(network) for each in (400, None)
    )
    assert tight.penalties_["lambda_c"] == 400 and learnt.penalties_["lambda_c"] < 10
    assert np.abs(tight.block_matrix_).max() < 0.2 < np.abs(learnt.block_matrix_).max()


def test_a_short_run_says_so_and_can_be_continued():
    model = lfbm.BayesianLFBM(1, 2, n_draws=10)
    with pytest.warns(ConvergenceWarning, match="too short.*Continue the run"):
        model.fit(lfbm.load_dataset("karate"))
    assert not model.converged_
    assert model.sample_more(500).predictions_settled_
    assert model.settings_.n_draws == 510 and "too short" not in model.stop_reason_


SHAPES = {
    "directed": lambda: arcs_with(2, 1, n=30),
    "weighted": lambda: lfbm.load_dataset("lesmis"),
    "two sides": lambda: lfbm.load_dataset("davis"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_saved_posterior_is_whole_and_goes_on_as_the_original_does(shape, tmp_path):
    network = SHAPES[shape]()
    model = lfbm.BayesianLFBM(2, 3, n_draws=12, use_weights=shape == "weighted").fit(network)
    lfbm.save(model, tmp_path / "a.lfbm")
    loaded, pairs = lfbm.load(tmp_path / "a.lfbm"), network.links
    for _ in range(2):
        assert loaded.link_intervals(pairs) == pytest.approx(model.link_intervals(pairs))
        assert (loaded.membership_ == model.membership_).all()
        assert (loaded.stop_reason_, loaded.penalties_) == (model.stop_reason_, model.penalties_)
        loaded.sample_more(), model.sample_more()


def test_a_stack_takes_it():
    split = lfbm.split(lfbm.load_dataset("lesmis"), 0.2, 0)
    stack = lfbm.Stack(lfbm.BayesianLFBM(2, 3, n_draws=20)).fit(split.train)
    assert stack.weights_["model"] > 0
    assert metrics.auc(split, stack.link_scores(split.pairs)) > 0.85


def test_it_is_compared_and_swept_and_named_rivals_get_its_sizes():
    network, model = lfbm.load_dataset("karate"), lfbm.BayesianLFBM(1, 3, n_draws=10)
    result = lfbm.compare(network, [model, "sbm"], repeats=1, n_jobs=1)
    assert not result.failures and result.experiment.template.n_blocks == 3
    swept = lfbm.sweep(network, {"n_draws": [10, 14]}, [model], repeats=1, n_jobs=1)
    assert swept.runs["auc"].nunique() == 2


def test_too_many_pairs_are_refused_with_an_estimate_and_the_alternative():
    network = lfbm.load_dataset("communities", n_nodes=20_000)
    with pytest.raises(lfbm.InputError, match=r"would take about \d+ (minutes|hours).*lfbm.LFBM"):
        lfbm.BayesianLFBM().fit(network)
