"""The posterior as an estimator: what it recovers, what it says of itself, and where it works."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_mutual_info_score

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


@pytest.mark.parametrize("n_blocks", ["auto", 8])
def test_coin_flips_fill_one_block(n_blocks):
    model = lfbm.BayesianLFBM(2, n_blocks, n_draws=20).fit(arcs_with(0, 0).without_attributes())
    assert (model.membership_[:, 0] == 1).all() and not model.block_matrix_.any()
    assert model.n_blocks_ == (1 if n_blocks == "auto" else 8)


def test_factors_do_not_take_the_clubs_camps_and_one_partition_explains_the_links():
    club = lfbm.load_dataset("karate")
    model = lfbm.BayesianLFBM(4, 2, n_draws=150, random_state=1).fit(club)
    assert adjusted_mutual_info_score(club.labels, model.labels_) > 0.55
    assert model.membership_.max(axis=1).min() < 0.9  # some nodes do move
    cells = model.block_matrix_[*model.labels_[club.links.T]]
    explained = model.explain(club.links)
    assert explained["blocks"].to_numpy() == pytest.approx(cells)
    assert sum(model.predictor_.parts(club.links).values()) == pytest.approx(
        model.link_scores(club.links)
    )


@pytest.mark.parametrize("telling", [False, True])
def test_attributes_count_as_far_as_they_tell_the_blocks_apart(telling):
    """Where they do, they alone can place the nodes that have no link."""
    rng, block = np.random.default_rng(0), np.arange(60) % 2
    links = np.triu(rng.random((60, 60)) < np.where(block[:, None] == block, 0.4, 0.05), 1)
    links[:6] = False
    rates = 0.1 + 0.08 * telling * np.outer(2 * block - 1, rng.choice([-1, 1], 1000))
    words = sparse.csr_array(rng.random((60, 1000)) < rates, dtype=float)
    model = lfbm.BayesianLFBM(1, 2, n_draws=60).fit(lfbm.Network(links | links.T, features=words))
    assert adjusted_mutual_info_score(block[6:], model.labels_[6:]) > 0.9
    right = model.membership_[range(6), model.labels_[6:12]]
    assert right.min() > 0.95 if telling else model.membership_[:6].max(axis=1).mean() < 0.9


def test_an_automatic_run_stops_once_it_has_settled_and_can_still_go_on():
    network, model = arcs_with(2, 1, n=30), lfbm.BayesianLFBM(0, 1, degree_terms=False)
    budget, made = model.resolve(network, 0).n_draws, model.fit(network).settings_.n_draws
    assert model.converged_ and made < budget and model.n_divergences_ == 0
    assert len(model.predictor_.draws) > 200
    assert model.sample_more(1).settings_.n_draws == made + 1


@pytest.mark.filterwarnings("ignore::FutureWarning")  # ArviZ announces its next version
def test_arviz_gets_the_draws_by_chain_and_judges_them_as_we_do():
    import arviz

    network = arcs_with(2, 1, n=30)
    model = lfbm.BayesianLFBM(1, 2, n_chains=3, n_draws=40).fit(network)
    data, ours = model.to_arviz(network.links[:2]), model.diagnostics_.loc["reciprocity"]
    assert float(arviz.rhat(data, var_names="reciprocity")["reciprocity"]) == pytest.approx(
        ours["r_hat"]
    )
    assert float(arviz.ess(data, var_names="reciprocity")["reciprocity"]) == pytest.approx(
        ours["effective_size"]
    )
    means = data.posterior.mean(["chain", "draw"])
    assert float(means["coef"].sel(covariate="same town")) == pytest.approx(model.coef_[0])
    chances = expit(data.posterior["log_odds"].to_numpy()).mean(axis=(0, 1))
    assert chances == pytest.approx(model.link_probabilities(network.links[:2]), abs=1e-5)
    assert data.sample_stats["diverging"].shape == (3, 40)


def test_without_arviz_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    model = lfbm.BayesianLFBM(0, 1, n_draws=10).fit(lfbm.load_dataset("karate"))
    with pytest.raises(ImportError, match=r"lfbm\[arviz\]"):
        model.to_arviz()


def test_a_prior_that_is_given_is_kept_and_the_others_are_learnt():
    network = lfbm.load_dataset("karate")
    tight, learnt = (
        lfbm.BayesianLFBM(0, 2, lambda_c=each, n_draws=60).fit(network) for each in (400, None)
    )
    assert tight.penalties_["lambda_c"] == 400 and learnt.penalties_["lambda_c"] < 10
    assert np.abs(tight.block_matrix_).max() < 0.2 < np.abs(learnt.block_matrix_).max()


def test_a_short_run_says_so_and_can_be_continued():
    model = lfbm.BayesianLFBM(0, 1, n_draws=10)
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
        assert loaded.diagnostics_.equals(model.diagnostics_)
        assert loaded.explain(pairs)["blocks"].equals(model.explain(pairs)["blocks"])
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
