import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score, log_loss

import lfbm
from lfbm.evaluation import metrics
from lfbm.models import inner_splits, selection
from lfbm.runtime import finish


def test_the_simplest_of_the_good_settings_is_chosen_and_fitted():
    network = lfbm.load_dataset("paper", n_nodes=60)
    model = lfbm.LFBM(n_factors=0, n_blocks="auto").fit(network)
    evidence = model.selection_
    assert (model.n_factors_, model.n_blocks_, model.n_blocks) == (0, 3, "auto")
    assert evidence.loc[evidence["chosen"], "n_blocks"].tolist() == [3]
    assert evidence.loc[evidence["about_as_good"], "n_blocks"].min() == 3
    assert evidence["n_blocks"].max() > 3 and set(evidence["n_factors"]) == {0}
    assert evidence["for_groups"].equals(evidence["chosen"])
    np.testing.assert_array_equal(model.labels_, lfbm.LFBM(0, 3).fit(network).labels_)


def test_the_planted_number_of_factors_is_found():
    network = lfbm.load_dataset("planted", n_nodes=100, n_blocks=1, block_strength=2.5)
    assert lfbm.LFBM("auto", 1).fit(network).n_factors_ == 2


def test_blocks_that_factors_hide_are_counted():
    network = lfbm.load_dataset("planted", n_nodes=200, factor_sd=1)
    assert finish(selection.choose(lfbm.LFBM("auto", "auto"), network, 0))[:2] == (2, 4)


def test_more_blocks_than_the_first_partition_holds_are_found():
    network = lfbm.load_dataset("communities", n_nodes=480, n_blocks=24, mean_degree=16)
    assert abs(finish(selection.choose(lfbm.LFBM(0, "auto"), network, 0)).n_blocks - 24) <= 1


def test_where_factors_predict_best_a_choice_for_groups_is_marked_too():
    network = lfbm.load_dataset("planted", n_nodes=100, n_blocks=1)
    choice = finish(selection.choose(lfbm.LFBM("auto", "auto"), network, 0))
    (groups,) = choice.evidence[choice.evidence["for_groups"]].itertuples()
    assert choice.n_blocks == 1 and groups.n_factors == 0 and groups.n_blocks > 1


@pytest.mark.parametrize("stretch", [0.2, 1, 6])
def test_the_calibrated_loss_is_that_of_a_logistic_regression(stretch):
    network = lfbm.load_dataset("planted", n_nodes=60)
    test = lfbm.split(network, 0.3, 0)
    truth = network.true_probabilities(test.pairs)
    log_odds = stretch * np.log(truth / (1 - truth)) - 3
    regression = LogisticRegression(C=1e9).fit(log_odds[:, None], test.is_link)
    expected = log_loss(test.is_link, regression.predict_proba(log_odds[:, None]))
    assert inner_splits.calibrated_losses(log_odds, test).mean() == pytest.approx(expected, 1e-3)
    constant = log_loss(test.is_link, np.full(len(truth), test.is_link.mean()))
    assert inner_splits.calibrated_losses(-log_odds, test).mean() == pytest.approx(constant, 1e-3)


def test_a_random_graph_gets_neither_factors_nor_blocks():
    network = lfbm.Network(np.random.default_rng(0).random((60, 60)) < 0.2, directed=True)
    assert finish(selection.choose(lfbm.LFBM("auto", "auto"), network, 0))[:2] == (0, 1)


def test_neither_hidden_pairs_nor_labels_steer_the_choice():
    network = lfbm.load_dataset("planted", n_nodes=30)
    held_out = lfbm.split(network, 0.2, 0)
    flipped = network.adjacency.toarray()
    flipped[tuple(held_out.pairs.T)] = ~held_out.is_link
    other = lfbm.split(lfbm.Network(flipped, directed=True), 0.2, 0)
    ours, theirs = (lfbm.LFBM(1, "auto").fit(each.train).selection_ for each in (held_out, other))
    assert len(ours) > 1 and ours.equals(theirs)


def test_the_search_stops_at_its_budget(monkeypatch):
    monkeypatch.setattr(selection, "MOST_SETTINGS", 2)
    assert len(lfbm.LFBM("auto", "auto").fit(lfbm.load_dataset("davis")).selection_) == 2


def test_too_few_links_to_hide_give_the_simplest_model():
    model = lfbm.LFBM("auto", "auto").fit(np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]))
    assert (model.n_factors_, model.n_blocks_, len(model.selection_)) == (0, 1, 0)


@pytest.mark.parametrize("directed", [True, False])
def test_a_large_fit_goes_on_from_the_choice_and_ends_as_well_as_a_fresh_one(directed):
    network = lfbm.load_dataset("polblogs", directed=directed)
    held_out = lfbm.split(network, 0.2, 0)
    warm = lfbm.LFBM("auto", 2, random_state=0).fit(held_out.train)
    fresh = lfbm.LFBM(warm.n_factors_, 2, random_state=0).fit(held_out.train)
    assert warm.snapshot_.start_name == "the choice of d and K" != fresh.snapshot_.start_name
    assert np.all(np.diff(warm.objective_history_) >= 0)
    auc = [metrics.auc(held_out, each.link_scores(held_out.pairs)) for each in (warm, fresh)]
    assert auc[0] == pytest.approx(auc[1], abs=0.003)


def test_groups_that_predict_as_well_as_none_are_kept():
    network = lfbm.load_dataset("paper", n_nodes=90)
    model = lfbm.LFBM(2, "auto").fit(network)
    tried = model.selection_.set_index("n_blocks")
    assert tried.loc[1, "about_as_good"] and tried.loc[3, "chosen"]
    assert adjusted_rand_score(network.labels, model.labels_) == 1
