import copy
import io
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import normalized_mutual_info_score, roc_auc_score

import lfbm
from lfbm.evaluation import answers, grouping
from lfbm.evaluation.explanation import explain
from lfbm.evaluation.numbering import numbered_like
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


def said(trial):
    return " ".join(answers.in_plain_words(trial))


def with_draws(trial, draws):
    model = copy.copy(trial.model)
    model.snapshot_ = replace(model.snapshot_, predictor=model.predictor_.with_draws(draws))
    return replace(trial, model=model)


@pytest.fixture(scope="module")
def club():
    return scored(lfbm.load_dataset("karate"), n_factors=0, n_blocks=2)


@pytest.mark.parametrize(
    ("times_moved", "n_sure"), [([0, 0, 0], "all"), ([2, 3, 9], "32"), ([3] * 34, "none")]
)
def test_a_node_is_sure_only_if_nine_draws_in_ten_agree(club, times_moved, n_sure):
    fit, moved = club.model.predictor_.parameters, np.zeros(34)
    moved[: len(times_moved)] = times_moved
    draws = [replace(fit, z=np.where(k < moved, 1 - fit.z, fit.z)) for k in range(20)]
    assert f"90% sure of the block for {n_sure} of the 34 nodes" in said(with_draws(club, draws))


def test_every_figure_in_the_opening_sentences_is_the_fits_own(club):
    hidden, labels = club.split, club.network.label_codes()[0]
    auc = roc_auc_score(hidden.is_link, club.model.link_scores(hidden.pairs))
    nmi = normalized_mutual_info_score(labels, club.model.labels_)
    assert f"{auc:.0%} of the time (AUC {auc:.3f})" in said(club) and "20% of the" in said(club)
    assert f"score of {nmi:.2f} (NMI)" in said(club) and "sure" not in said(club)
    fit = club.model.predictor_.parameters
    leaders = np.isin(np.arange(34), [0, 33]).astype(np.int32)  # who are not linked
    for blocks, n_dense in ((labels.astype(np.int32), "each is"), (leaders, "none is")):
        assert f"Here {n_dense} more tightly" in said(with_draws(club, [replace(fit, z=blocks)]))


def test_only_a_number_that_the_search_found_is_called_a_finding(club):
    teams = lfbm.load_dataset("football")
    found = finish(
        answers.on_all_data(scored(teams, n_factors=0, n_blocks="auto", blocks="groups"))
    )
    groups = found.model.groups_
    assert (found.model.labels_ == lfbm.find_groups(teams, n_factors=0).labels_).all()
    assert f"Found {found.model.n_blocks_} groups, which hold {groups.found.share:.0%}" in said(
        found
    )
    others = grouping.alternatives(groups)
    assert others and all(f"groups ({each.share:.0%})" in said(found) for each in others)
    assert groups.found not in others
    for level in (groups.found, groups.levels[0]):
        held = replace(groups, chosen=level, was_given=True)
        assert "not a finding" in grouping.verdict(held) and "Found" not in grouping.verdict(held)
    assert "not a finding" in said(club) and grouping.origin_of_count(club) == "as set"


@pytest.mark.parametrize("name", ["karate", "davis"])
def test_numbering_blocks_like_another_fits_changes_no_prediction_and_can_be_saved(name, tmp_path):
    model = lfbm.find_groups(lfbm.load_dataset(name), 4, n_factors=1)
    reference = np.array([2, 0, 3, 1])[model.labels_]
    lfbm.save(numbered_like(reference, model), tmp_path / "fit.lfbm")
    other, links = lfbm.load(tmp_path / "fit.lfbm"), model.network_.links
    assert (other.labels_ == reference).all() and (model.labels_ != reference).all()
    assert other.link_scores(links) == pytest.approx(model.link_scores(links), abs=1e-5)
    assert other.membership_[:, [2, 0, 3, 1]] == pytest.approx(model.membership_)


def test_a_name_outlasts_a_corrected_list_but_not_another_network():
    nodes, group = list("abcdefghij"), answers.NamedGroup("Vowels", np.array([0, 4, 8]))
    assert answers.carried([nodes], group, [list("zjhgfedcba")]).members.tolist() == [9, 5]
    assert answers.carried([nodes], group, [list("aeiouvwxyz")]) is None


def test_a_name_outlasts_a_node_table_that_renames_the_nodes():
    links, table = "source,target\na,b\nb,c\nc,d", {"id": [*"dcba"], "name": [*"WXYZ"]}
    bare, named = (
        answers.identities(lfbm.read_network(io.StringIO(links), nodes))
        for nodes in (None, pd.DataFrame(table))
    )
    group = answers.carried(bare, answers.NamedGroup("First", np.array([0])), named)
    assert [named[-1][node] for node in group.members] == ["Z"]
    assert answers.carried(named, group, bare).members.tolist() == [0]
