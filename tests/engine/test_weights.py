"""The weights' part of the likelihood: its maths, and the blocks that it finds."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.metrics import normalized_mutual_info_score as nmi

import lfbm
from lfbm.engine.model.columns import Column
from lfbm.engine.model.effects import covariates_for
from lfbm.engine.model.setting_table import idle_reasons
from lfbm.engine.model.settings import SETTINGS
from lfbm.engine.model.weight_blocks import WeightEvidence
from lfbm.engine.model.weights import LogWeights, WeightRegression, _variance_cost
from lfbm.evaluation.weight_error import held_out_error
from lfbm.network.link_values import shades
from lfbm.runtime import finish

KINDS = ["undirected", "directed", "bipartite"]


def planted(kind="undirected", density=0.3, gap=1.2, n=150, seed=0, factor=0.0):
    """Links at random, and log weights that are `gap` higher within each of three blocks."""
    rng, blocks = np.random.default_rng(seed), np.arange(n) % 3
    traits = rng.normal(size=n)
    logs = rng.normal(size=(n, n)) + gap * (blocks[:, None] == blocks)
    matrix = np.exp(logs + factor * np.outer(traits, traits)) * (rng.random((n, n)) < density)
    if kind == "bipartite":
        labels = [*blocks, *(blocks[:-3] + 3)]
        return lfbm.Network(matrix[:, :-3], labels=labels, weighted=True)
    np.fill_diagonal(matrix, 0)
    if kind == "undirected":
        matrix = np.triu(matrix) + np.triu(matrix).T
    return lfbm.Network(matrix, kind == "directed", labels=blocks, weighted=True)


def of_ages(network, effects):
    ages = np.random.default_rng(5).uniform(20, 60, network.n_nodes)
    return covariates_for(effects, network, {"age": Column("age", ages)})


def regression_on(network, sweeps=0, covariates=()):
    z = network.label_codes()[0]
    regression = WeightRegression(LogWeights(network, covariates), z, z.max() + 1)
    for _ in range(sweeps):
        regression.sweep()
    return regression


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("effects", [[], ["activity(age)", "distance(age)"]])
def test_every_sweep_raises_the_bound_and_the_terms_give_the_residuals(kind, effects):
    network = planted(kind, n=45, density=0.6, factor=1.0)
    regression = regression_on(network, covariates=of_ages(network, effects))
    finish(regression.settle(np.random.default_rng(0)))
    assert regression.factors
    regression.move_to(np.roll(network.label_codes()[0], 1))
    bounds = []
    for _ in range(10):
        regression.sweep()
        bounds.append(regression.bound())
    assert all(later >= earlier - 1e-8 for earlier, later in pairwise(bounds))
    predicted = regression.terms().log_weights(network.links, network.sides)
    left = np.log(network.weights_of(network.links)) - predicted
    assert left == pytest.approx(regression.data.scale * regression.residuals)


def test_the_bound_lies_a_little_below_the_exact_evidence():
    regression = regression_on(planted(n=21, density=0.6), sweeps=30)
    data, cells = regression.data, regression.cell_of_link
    ends = np.eye(21)[data.i] + np.eye(21)[data.j]
    covariance = regression.noise * np.eye(len(cells))
    covariance += regression.nodes.variances[0] * ends @ ends.T
    covariance += regression.cells.variances[0] * (cells[:, None] == cells)
    exact = multivariate_normal.logpdf(data.values - regression.mean, cov=covariance)
    exact += len(cells) * (1 + np.log(2 * np.pi)) / 2  # less one normal for all the links
    variances = [regression.noise, *regression.nodes.variances, *regression.cells.variances]
    exact -= _variance_cost(np.array(variances)).sum()
    assert exact - 4 < regression.bound() < exact


@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_a_move_gains_what_was_promised_and_a_little_more_as_the_rest_adapts(kind):
    network = planted(kind, n=60, density=0.5)
    evidence, z = WeightEvidence(LogWeights(network)), network.label_codes()[0]
    before = evidence.judge(z, 3)
    for node in range(5):
        moved = z.copy()
        moved[node] = (z[node] + 1) % 3
        gain = evidence.judge(moved, 3).bound - before.bound
        promised = before.gains[node, moved[node]]
        assert promised - 0.05 < gain < promised + 1 + 0.25 * abs(promised)


def test_gibbs_draws_average_to_the_variational_fit():
    network = planted(n=45, density=0.6)
    regression, rng = regression_on(network, sweeps=20), np.random.default_rng(0)

    def predicted():
        return regression.terms().log_weights(network.links, None)

    fitted, draws = predicted(), []
    for _ in range(300):
        regression.sweep(rng)
        draws.append(predicted())
    assert np.mean(draws, axis=0) == pytest.approx(fitted, abs=0.08)
    assert np.std(draws, axis=0).min() > 0.05


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("density", [0.3, 1.0])
def test_blocks_that_show_only_in_the_weights_are_found(kind, density):
    network = planted(kind, density)
    model = lfbm.LFBM(2, 6 if kind == "bipartite" else 3, use_weights=True).fit(network)
    assert nmi(network.labels, model.labels_) > 0.85
    assert model.converged_ and (np.diff(model.objective_history_) >= 0).all()
    assert model.weight_terms_.P.shape[1] == 0
    assert model.weight_terms_.noise_sd == pytest.approx(1, abs=0.05)


def test_the_papers_solver_finds_them_too():
    network = planted()
    model = lfbm.LFBM(2, 3, solver="mm", use_weights=True).fit(network)
    assert nmi(network.labels, model.labels_) > 0.85


def test_they_are_not_found_without_the_weights_or_where_there_are_none():
    for network, use_weights in (planted(), False), (planted(gap=0), True):
        model = lfbm.LFBM(2, 3, use_weights=use_weights).fit(network)
        assert nmi(network.labels, model.labels_) < 0.1


@pytest.mark.parametrize(
    ("kind", "density"), [("undirected", 0.3), ("directed", 1.0), ("bipartite", 1.0)]
)
def test_auto_chooses_the_blocks_that_show_only_in_the_weights(kind, density):
    network = planted(kind, density)
    model = lfbm.LFBM("auto", "auto", use_weights=True).fit(network)
    assert (model.n_factors_, model.n_blocks_) == (0, len(set(network.labels)))
    assert nmi(network.labels, model.labels_) > 0.85


def test_auto_chooses_one_block_where_the_weights_are_unused_or_have_no_blocks():
    for network, use_weights in [
        (planted(n=90), False),
        (planted(n=90, gap=0), True),
        (planted(n=90, gap=0, density=1.0, factor=1.0), True),
    ]:
        assert lfbm.LFBM(0, "auto", use_weights=use_weights).fit(network).n_blocks_ == 1


def test_the_choice_does_not_depend_on_the_unit_of_the_weights():
    weights = planted(n=45, density=1.0).weights
    first, second = (
        lfbm.LFBM(0, "auto", use_weights=True).fit(unit * weights).selection_["log_loss"]
        for unit in (1, 1e-6)
    )
    assert first.tolist() == pytest.approx(second.tolist()) and (first > 0).all()


def test_link_weights_are_medians_in_the_units_of_the_network():
    network = planted(density=1.0)
    pairs, scaled = network.links, lfbm.Network(1e6 * network.weights, weighted=True)
    predicted = lfbm.LFBM(2, 3, use_weights=True).fit(network).link_weights(pairs)
    assert np.mean(network.weights_of(pairs) > predicted) == pytest.approx(0.5, abs=0.02)
    model = lfbm.LFBM(2, 3, use_weights=True).fit(scaled)
    assert model.link_weights(pairs[:, ::-1]) == pytest.approx(1e6 * predicted)


def test_factors_come_in_where_the_weights_have_them():
    network = planted(gap=0, factor=1.0)
    split = lfbm.split(network)
    model = lfbm.LFBM(0, 1, use_weights=True).fit(split.train)
    error = held_out_error(model.snapshot_, split, network)
    assert model.weight_terms_.P.shape[1] == 1
    assert error.error == pytest.approx(1, abs=0.1) and error.naive_error > 1.25
    assert error.r2 > 0.35 and error.ratio() in error.sentence()


def test_a_node_with_few_links_cannot_pick_a_block_to_suit_its_weights():
    network = planted(density=0.03)
    few, z = network.degrees < 4, network.label_codes()[0]
    evidence = WeightEvidence(LogWeights(network))
    verdict = evidence.judge(z, 3)
    assert evidence.judge(np.where(few, 0, z), 3).bound == verdict.bound
    assert not verdict.gains[few].any() and verdict.gains[~few].any()
    model = lfbm.LFBM(0, 3, use_weights=True).fit(network)
    assert (model.weight_terms_.classes == np.where(few, 3, model.labels_)).all()


def test_hidden_weights_do_not_reach_a_fit():
    network = planted(n=60)
    split = lfbm.split(network)
    changed = network.weights.toarray()
    i, j = split.pairs[split.is_link].T
    changed[i, j] = changed[j, i] = 1e9
    fits = [
        lfbm.LFBM(1, 3, use_weights=True).fit(each).link_weights(split.pairs)
        for each in (split.train, lfbm.split(lfbm.Network(changed, weighted=True)).train)
    ]
    assert (fits[0] == fits[1]).all()


def test_weights_that_cannot_be_modelled_are_refused_with_the_reason():
    path = np.eye(5, k=1) + np.eye(5, k=-1)
    weightless = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 0}), ("c", "d")])
    for network, reason in [
        (path, "no weights"),
        (lfbm.Network(4 * path, weighted=True), "the same weight, 4"),
        (weightless, "1 of the 3 links: 'b' to 'c' has 0"),
    ]:
        with pytest.raises(lfbm.InputError, match=reason):
            lfbm.LFBM(1, 2, use_weights=True).fit(network)
    with pytest.raises(lfbm.InputError, match="use_weights=True"):
        lfbm.LFBM(1, 2).fit(planted(n=9, density=1.0))
    with pytest.raises(lfbm.InputError, match="no non-links by which to score models"):
        lfbm.compare(planted(n=9, density=1.0))
    with pytest.raises(lfbm.InputError, match="did not learn from weights"):
        lfbm.LFBM(1, 2).fit(path).link_weights([(0, 1)])


def test_the_settings_of_the_links_are_idle_where_every_pair_is_one():
    some, every = (idle_reasons(SETTINGS, {}, planted(n=9, density=each)) for each in (0.5, 1.0))
    assert {"n_factors", "lambda_u", "lambda_c"} <= every.keys() - some.keys()
    assert not {"n_blocks", "use_weights"} & every.keys()


def test_shades_go_by_rank():
    assert shades(np.array([1e9, 1, 2, np.nan])) == pytest.approx([1, 0, 0.5, np.nan], nan_ok=True)
    assert shades(np.array([3.0, 3.0])).tolist() == [1, 1]
