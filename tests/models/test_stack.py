import networkx as nx
import numpy as np
import pytest

import lfbm
from lfbm.evaluation.metrics import auc
from lfbm.models import stack


def held_out_auc(model, held_out):
    return auc(held_out, model.fit(held_out.train).link_scores(held_out.pairs))


def test_it_beats_its_model_on_cora_with_calibrated_probabilities():
    held_out = lfbm.split(lfbm.load_dataset("cora"), 0.2, seed=0, most_non_links=50_000)
    model = lfbm.Stack(lfbm.LFBM(20, 7)).fit(held_out.train)
    chances = model.link_probabilities(held_out.pairs)
    alone = auc(held_out, model.model_.link_scores(held_out.pairs))
    assert auc(held_out, chances) > max(0.95, alone + 0.01)
    assert chances @ held_out.weights == pytest.approx(held_out.is_link.sum(), rel=0.3)


def test_the_model_adds_what_neighbourhoods_cannot_see():
    held_out = lfbm.split(lfbm.load_dataset("planted", n_nodes=150), 0.2, seed=0)
    with_model, without = lfbm.Stack(lfbm.LFBM(2, 4)), lfbm.Stack()
    assert held_out_auc(with_model, held_out) > held_out_auc(without, held_out) + 0.02
    assert max(with_model.weights_, key=with_model.weights_.get) == stack.MODEL_INPUT
    assert without.weights_.keys() == with_model.weights_.keys() - {stack.MODEL_INPUT}


def test_it_learns_reciprocity():
    rng = np.random.default_rng(0)
    mutual = np.triu(rng.random((80, 80)) < 0.1, 1)
    held_out = lfbm.split(lfbm.Network(mutual | mutual.T, directed=True), 0.2, seed=0)
    assert held_out_auc(lfbm.Stack(), held_out) > 0.9


def test_an_overfitted_model_earns_no_weight():
    """On its own training pairs such a model looks far better than any other input."""
    network = nx.gnp_random_graph(80, 0.2, seed=0)
    model = lfbm.Stack(lfbm.MLFM(20, lambda_u=0.1, lambda_v=0.1)).fit(network)
    assert abs(model.weights_[stack.MODEL_INPUT]) < 0.2


def test_auto_is_settled_once_and_the_given_model_stays_unfitted():
    given = lfbm.LFBM(0, "auto")
    model = lfbm.Stack(given).fit(lfbm.load_dataset("paper", n_nodes=45, noise=0.02))
    assert model._for_inner_splits().n_blocks == model.model_.n_blocks_ == 3
    assert not hasattr(given, "labels_")


def test_inputs_that_are_too_slow_are_left_out(monkeypatch):
    network = lfbm.load_dataset("karate")
    everything = lfbm.Stack().fit(network).weights_.keys()
    monkeypatch.setattr("lfbm.models.walks.MOST_PAGERANK_WORK", 0)
    assert everything - lfbm.Stack().fit(network).weights_.keys() == {"log PageRank"}


def test_one_link_is_too_few():
    with pytest.raises(lfbm.InputError, match="too few"):
        lfbm.Stack().fit(nx.disjoint_union(nx.path_graph(2), nx.empty_graph(3)))
