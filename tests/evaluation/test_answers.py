import io
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import lfbm
from lfbm.evaluation import answers
from lfbm.evaluation.explanation import explain
from lfbm.evaluation.trial import Source, Trial
from lfbm.models import stack_ranking
from lfbm.runtime import finish


def scored(network, hidden=0.2, **settings):
    split = lfbm.split(network, hidden, 0)
    model = lfbm.LFBM(**{"n_factors": 2, "n_blocks": 4} | settings).fit(split.train)
    return Trial(Source("file", "own.csv"), network, hidden, 0, split, model)


@pytest.fixture(scope="module")
def stacked():
    """Les Misérables, in which a pair is a link if it meets more than twice."""
    rows = nx.les_miserables_graph().edges(data="weight")
    text = "source,target,weight\n" + "".join(f"{a},{b},{weight}\n" for a, b, weight in rows)
    trial = scored(lfbm.read_network(io.BytesIO(text.encode()), threshold=2), hidden=0)
    return replace(trial, stack=finish(answers.stack_of(trial)))


def test_answers_see_every_pair_and_scores_see_none_that_they_test():
    test = scored(lfbm.load_dataset("karate"), n_blocks=2)
    whole = finish(answers.on_all_data(test))
    alone = lfbm.LFBM(2, 2).fit(test.network)
    assert np.array_equal(whole.model.sender_factors_, alone.sender_factors_)
    assert whole.scores["auc"] == test.scores["auc"]
    assert "all the data" in answers.provenance(whole) and "80%" in answers.provenance(whole)
    assert "all the data" not in answers.provenance(test)


@pytest.mark.parametrize("node", [None, 10])
@pytest.mark.parametrize("with_stack", [False, True])
def test_missing_links_are_the_likeliest_pairs_that_the_file_lacks(stacked, with_stack, node):
    trial = stacked if with_stack else replace(stacked, stack=None)
    graph, names = nx.les_miserables_graph(), trial.network.names
    pairs = [
        (i, j)
        for i, j in combinations(range(len(names)), 2)
        if not graph.has_edge(names[i], names[j]) and node in (None, i, j)
    ]
    scores = (trial.stack or trial.model).link_scores(pairs)
    found = finish(answers.missing_links(trial, 10, node))
    assert set(map(tuple, found.pairs.tolist())) <= set(pairs)
    assert found.log_odds == pytest.approx(np.sort(scores)[::-1][:10], abs=1e-5)
    assert "below the threshold" in found.note


def test_a_shortlist_finds_the_stacks_best_and_says_that_it_is_one(stacked, monkeypatch):
    exact = finish(answers.missing_links(stacked, 5))
    monkeypatch.setattr(stack_ranking, "MOST_STACKED_CELLS", 0)
    monkeypatch.setattr(stack_ranking, "_SHORTLIST", 300)
    found = finish(answers.missing_links(stacked, 5))
    assert found.log_odds == pytest.approx(exact.log_odds)
    assert "most promising" in found.note


def test_the_stack_explains_a_pair_and_a_light_pair_says_so(stacked):
    pair = [stacked.network.names.index(name) for name in ("Napoleon", "Myriel")]
    found = explain(stacked, *pair)
    assert found.probability == pytest.approx(stacked.stack.link_probabilities([pair])[0])
    assert {"model", "shared neighbours", "degrees"} < set(found.terms)
    assert "weight of 1 is too low" in found.status


def test_a_name_follows_its_members_and_waits_while_they_are_apart():
    blocks = np.array([0, 0, 0, 0, 1, 1, 1, 1])
    groups = answers.renamed(answers.renamed([], blocks, 0, "Old"), blocks, 0, " Left\n")
    assert answers.names_of_blocks(groups, np.array([1, 1, 1, 0, 0, 0, 0, 0])) == {1: "Left"}
    mixed = np.array([0, 1] * 4)
    groups = answers.renamed(groups, mixed, 0, "Even")
    assert answers.names_of_blocks(groups, mixed) == {0: "Even"}
    assert answers.names_of_blocks(groups, blocks) == {0: "Left"}
    assert answers.names_of_blocks(answers.renamed(groups, blocks, 0, ""), blocks) == {}
