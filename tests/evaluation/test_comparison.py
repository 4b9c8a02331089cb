from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.base import BaseEstimator

import lfbm
from lfbm.evaluation import comparison, scoring
from lfbm.evaluation.paired import Difference, paired, standing
from lfbm.evaluation.threshold import calls
from lfbm.models.registry import TUNING_MULTIPLES
from lfbm.runtime import finish

NETWORK = lfbm.load_dataset("planted", n_nodes=50, n_blocks=2)


class Oracle(BaseEstimator):
    """Scores by the truth, or by its opposite, and notes what it was shown."""

    shown = []  # noqa: RUF012

    def __init__(self, sign=1):
        self.sign = sign

    def fit(self, network):
        self.shown.append(network)
        return self

    def link_scores(self, pairs):
        return self.sign * NETWORK.true_probabilities(pairs)


class Broken(BaseEstimator):
    def fit(self, network):
        raise RuntimeError("no luck")


def compare(models, network=NETWORK, **options):
    return lfbm.compare(network, models, **{"repeats": 3, "n_jobs": 1} | options)


@pytest.fixture(scope="module")
def result():
    models = {"lfbm": "lfbm", "seer": Oracle(), "fool": Oracle(-1), "broken": Broken()}
    return compare(models, n_factors=2, n_blocks=2, random_state=7)


def test_a_run_can_be_repeated_by_hand(result):
    held_out = lfbm.split(NETWORK, 0.2, seed=8)
    model = lfbm.LFBM(2, 2, random_state=8).fit(held_out.train)
    run = result.runs.set_index(["model", "repeat"]).loc["lfbm", 1]
    scores = model.link_scores(held_out.pairs)
    assert run["auc"] == pytest.approx(metrics.roc_auc_score(held_out.is_link, scores))
    chances = model.link_probabilities(held_out.pairs)
    assert run["log_loss"] == pytest.approx(metrics.log_loss(held_out.is_link, chances))
    nmi = metrics.normalized_mutual_info_score(NETWORK.labels, model.labels_)
    assert run["nmi"] == pytest.approx(nmi)


def test_all_are_scored_on_the_same_pairs(result):
    auc = result.runs.pivot(index="repeat", columns="model", values="auc")
    np.testing.assert_allclose(auc["seer"] + auc["fool"], 1)
    assert auc["seer"].nunique() == 3
    assert result.ceiling == pytest.approx(auc["seer"].mean())


def test_no_model_is_shown_the_answers(result):
    assert Oracle.shown
    for train in Oracle.shown:
        assert train.labels is None and train.true_probabilities is None
        assert train.n_links < NETWORK.n_links


def test_a_failure_is_reported_and_the_rest_go_on(result):
    assert result.failures == {"broken": "RuntimeError: no luck"}
    assert list(result.summary.index) == ["lfbm", "seer", "fool"]


def test_the_verdict_gives_the_bad_news_first(result):
    assert result.findings == ["At predicting links (AUC), LFBM loses to seer, and beats fool."]
    assert result.verdict.endswith("broken could not run.")
    assert result.standings["auc"].to_dict() == {"seer": "loss", "fool": "win"}


def test_one_split_claims_no_win():
    result = compare({"lfbm": "lfbm", "fool": Oracle(-1)}, repeats=1)
    assert "leads fool" in result.verdict and "One split cannot tell" in result.verdict
    assert result.standings.loc["fool", "auc"] == "needs more splits"


def test_a_large_gap_that_two_splits_cannot_decide_is_not_called_a_tie():
    plan = comparison.plan(NETWORK, ["lfbm", "sbm"], 0.2, 2, False)
    runs = [run for run in plan.runs if run.key in plan.fit_keys]
    aucs = zip(runs, [0.9, 0.65, 0.8, 0.67], strict=True)
    result = comparison.Comparison(plan, {r.key: scoring.Outcome({"auc": a}) for r, a in aucs})
    assert result.standings.loc["sbm", "auc"] == "too close to call"
    assert "A gap of 0.19 in AUC to SBM varies too much over 2 splits" in result.verdict
    assert "tie" not in repr(result)


def test_less_loss_wins_and_a_model_that_only_ranks_has_none():
    result = compare({"lfbm": "lfbm", "flat": lfbm.LFBM(0, 1), "pagerank": "pagerank"}, n_blocks=2)
    assert result.standings["log_loss"].to_dict() == {"flat": "win", "pagerank": ""}
    assert result.ceiling_of("log_loss") < result.summary["log_loss"].min()
    small = pd.Series([0.0010, 0.0011, 0.0012])  # as on a sparse network
    assert paired(small, small * 1.1, is_loss=True).result == "win"
    assert paired(small, small * 1.001, is_loss=True).result == "tie"


def test_disagreements_are_the_hidden_pairs_with_the_largest_gaps():
    result = compare(["lfbm", "sbm", "pagerank", "louvain"], repeats=2, random_state=4)
    held_out = lfbm.split(NETWORK, 0.2, 4)
    ours, theirs = (
        model.fit(held_out.train).link_probabilities(held_out.pairs)
        for model in (lfbm.LFBM(random_state=4), lfbm.SBM(random_state=4))
    )
    top = np.argsort(-abs(ours - theirs))[:5]
    found = result.disagreements("lfbm", "sbm", 5)
    assert found["source"].tolist() == [NETWORK.names[i] for i in held_out.pairs[top, 0]]
    np.testing.assert_allclose(found["second_probability"], theirs[top])
    truth = held_out.is_link[top]
    is_ours = abs(ours[top] - truth) < abs(theirs[top] - truth)
    assert found["closer"].tolist() == np.where(is_ours, "lfbm", "sbm").tolist()

    ranked = result.disagreements("pagerank", "lfbm")
    is_theirs = (ranked["first_rank"] < ranked["second_rank"]) == ranked["is_link"]
    assert ((ranked["closer"] == "pagerank") == is_theirs).all()
    with pytest.raises(lfbm.InputError, match="not 'louvain'"):
        result.disagreements("lfbm", "louvain")


def test_the_interval_is_students_on_the_shared_splits():
    ours, theirs = pd.Series([0.9, 0.8, 0.85, 0.7]), pd.Series([0.88, 0.75, 0.82])
    expected = stats.ttest_rel(ours[:3], theirs).confidence_interval()
    found = paired(ours, theirs)
    assert (found.low, found.high, found.repeats) == pytest.approx((*expected, 3))
    assert found.result == "tie"
    assert paired(ours, ours - 0.0001).result == "tie"
    assert paired(ours, ours + 0.01).result == "loss"


def test_beaten_rivals_may_be_counted_but_better_ones_are_named():
    wins = {name: Difference(k / 10, 0, 1, 5, "win") for k, name in enumerate("abcd", 1)}
    assert standing(wins) == "beats 4 rivals"
    losses = {name: Difference(-k / 10, -1, 0, 5, "loss") for k, name in enumerate("efgh", 1)}
    assert standing(wins | losses) == "loses to h and 3 others, and beats 4 rivals"
    del losses["e"]
    assert standing(losses) == "loses to h, g and f"


def test_the_verdict_says_when_there_is_nothing_left_to_win(result):
    assert "true probabilities" not in result.verdict
    assert "as well as the true" in compare({"seer": Oracle(), "fool": Oracle(-1)}).verdict


def test_the_curves_have_the_areas_in_the_table(result):
    outcome = result.of(result.reference)[0]
    area = np.trapezoid(outcome.curves.true_positive_rates, scoring.FALSE_POSITIVE_RATES)
    assert area == pytest.approx(outcome.scores["auc"], abs=0.01)
    precision = outcome.curves.precisions.mean()
    assert precision == pytest.approx(outcome.scores["average_precision"], abs=0.02)


def test_a_threshold_s_hits_and_false_alarms_lie_on_the_roc_curve():
    held_out = lfbm.split(NETWORK, 0.2, 0)
    scores = NETWORK.true_probabilities(held_out.pairs)
    found, rates = calls(held_out, scores), scoring.FALSE_POSITIVE_RATES
    for step in (10, 40, 100):
        is_called = scores >= found.least_scores[step]
        assert (is_called == (found.called_from <= step)).all()
        assert found.hits[step] == (is_called & held_out.is_link).sum()
        assert found.false_alarms[step] == int(rates[step] * (~held_out.is_link).sum() + 1e-9)
    tied = calls(held_out, np.zeros(len(scores)))  # the links come first, which must not help
    assert tied.hits[50] / tied.hits[100] == pytest.approx(rates[50], abs=0.1)


def test_attributes_are_declared_and_can_be_switched_off_for_all():
    groups = pd.DataFrame({"group": NETWORK.labels})
    network = lfbm.Network(NETWORK.adjacency, directed=True, features=groups)
    used = compare(["lfbm", "mlfm"], network, repeats=1)
    assert used.summary["used_attributes"].tolist() == [True, False]
    assert "LFBM used node attributes, which MLFM did not" in used.verdict
    bare = compare(["lfbm"], network, repeats=1, use_attributes=False).summary
    assert not bare["used_attributes"].any()
    assert bare["auc"].equals(compare(["lfbm"], repeats=1).summary["auc"])


def test_tuning_gives_equal_tries_and_never_sees_a_test_pair(monkeypatch):
    held_out, fitted, tries = lfbm.split(NETWORK, 0.2, 0), scoring._fitted, []

    def spy(model, changes, train):
        assert not train.mask.observed(*held_out.pairs.T).any()
        tries.append(type(model).__name__)
        return fitted(model, changes, train)

    monkeypatch.setattr(scoring, "_fitted", spy)
    tuned = compare(["sbm", "mlfm"], tune=True, repeats=1)
    assert not tuned.failures and tuned.runs["chosen"].str.contains("lambda").all()
    assert tries.count("SBM") == tries.count("MLFM") == len(TUNING_MULTIPLES) + 1


def test_a_model_that_cannot_run_says_why_before_it_is_tuned():
    failures = compare([lfbm.MLFM(0)], tune=True, repeats=1).failures
    assert failures["MLFM"].startswith("d (n_factors) must be")


def test_where_d_is_0_a_rival_with_only_factors_gets_k_of_them():
    result = compare(["lfbm", "nmf", "mlfm"], n_factors=0, n_blocks=2, repeats=1)
    alike = compare(["nmf", "mlfm"], n_factors=2, n_blocks=2, repeats=1)
    assert result.summary["auc"].iloc[1:].equals(alike.summary["auc"])
    assert result.runs["chosen"].tolist() == ["", "n_factors=2", "n_factors=2"]
    assert "With d = 0, NMF and MLFM" in result.verdict and "d = 0" not in alike.verdict


def test_the_posterior_follows_its_own_settings():
    result = compare(["posterior"], repeats=1, n_factors="auto", n_draws=12, n_chains=3)
    held_out = lfbm.split(NETWORK, 0.2, 0)
    model = lfbm.BayesianLFBM("auto", lfbm.LFBM().n_blocks, n_draws=12, n_chains=3, random_state=0)
    finish(model.steps(held_out.train))
    expected = metrics.roc_auc_score(held_out.is_link, model.link_scores(held_out.pairs))
    assert result.summary["auc"].item() == pytest.approx(expected)
    assert result.setup.endswith("posterior with chains = 3, draws = 12")


def scored_as(aucs, models=("lfbm", "sbm"), repeats=3):
    """A comparison whose first fits had these AUCs. None is a failure."""
    plan = comparison.plan(NETWORK, models, 0.2, repeats, False)
    outcomes = iter(scoring.Outcome({"auc": a}) if a else scoring.Outcome(error="no") for a in aucs)
    found = {}
    for run in plan.runs:
        if outcome := next(outcomes, None) if run.key in plan.fit_keys else scoring.Outcome():
            found[run.key] = outcome
    return comparison.Comparison(plan, found)


def test_a_model_that_failed_on_one_split_is_not_ranked_on_the_rest():
    result = scored_as([0.8, 0.99, 0.7, 0.8, None, 0.7, 0.8, 0.99, 0.7], ["lfbm", "sbm", "nmf"])
    assert [each.name for each in result.ranked] == ["lfbm", "nmf", "sbm"]
    assert result.summary["auc"].isna().tolist() == [False, True, False]
    assert result.findings == ["At predicting links (AUC), LFBM beats NMF."]
    assert "SBM failed on 1 of 3 splits, so it is not ranked." in result.caveats


def test_work_that_was_stopped_amounts_to_the_splits_that_every_model_has_done():
    stopped = scored_as([0.8, 0.7, 0.6, 0.5, 0.1], repeats=20)
    assert "5 of 40 fits" in stopped.setup and "2 splits" in stopped.so_far.setup
    assert stopped.so_far.summary["auc"].tolist() == pytest.approx([0.7, 0.6])
    sooner = scored_as([0.8]).so_far
    assert sooner.progress == (1, 1) and list(sooner.summary.index) == ["lfbm"]


def test_weights_are_scored_where_they_are_used_even_if_all_pairs_are_links():
    rng, sides = np.random.default_rng(0), np.arange(24) % 2
    logs = np.triu(2.0 * (sides[:, None] == sides) + rng.normal(0, 0.2, (24, 24)), 1)
    weights = np.exp(logs + logs.T) * (1 - np.eye(24))
    network = lfbm.Network(weights, weighted=True)
    result = compare(["lfbm"], network, repeats=1, n_factors=0, n_blocks=2, use_weights=True)
    assert result.measures == ["weight_error"]
    assert result.summary["weight_error"].item() == pytest.approx(0.2, abs=0.07)
    assert (
        result.naive_weight_error == pytest.approx(1, abs=0.15) and "off by ×1." in result.verdict
    )
    labelled = lfbm.Network(weights, weighted=True, labels=sides)
    assert compare(["louvain"], labelled, use_weights=True).summary["ami"].item() == 1
    with pytest.raises(lfbm.InputError, match="Use the weights"):
        compare(["lfbm"], network)


def test_auto_is_settled_once_a_split_for_all_named_models():
    network = lfbm.load_dataset("paper", n_nodes=45)
    runs = compare(["lfbm", "sbm"], network, repeats=1, n_factors=0, n_blocks="auto").runs
    assert runs["chosen"].tolist() == ["n_blocks=3"] * 2


def test_where_auto_leaves_the_lfbm_one_block_a_rival_still_gets_the_groups(monkeypatch):
    def one_block(*_):
        yield None
        return SimpleNamespace(n_blocks=1)

    monkeypatch.setattr("lfbm.evaluation.experiment.choose", one_block)
    network = lfbm.load_dataset("paper", n_nodes=45)
    result = compare(["lfbm", "mmsb"], network, repeats=1, n_blocks="auto")
    n_groups = lfbm.find_groups(lfbm.split(network, 0.2, 0).train).n_blocks_
    assert result.runs["chosen"].tolist() == ["n_blocks=1", f"n_blocks={n_groups}"] and n_groups > 1
    assert "one for each group found" in result.verdict


def test_models_that_choose_their_own_k_ignore_the_one_given_and_are_judged_by_ami():
    football = lfbm.load_dataset("football")
    result = compare(["lfbm", "find-groups", "louvain"], football, repeats=1, n_blocks=2)
    found = lfbm.find_groups(lfbm.split(football, 0.2, 0).train)
    ami = metrics.adjusted_mutual_info_score(football.labels, found.labels_)
    assert result.summary.loc["find-groups", "ami"] == pytest.approx(ami)
    assert "(AMI), LFBM trails" in result.verdict and result.summary["ami"].iloc[1:].min() > 0.7
    alike = compare(["sbm"], football, repeats=1, n_blocks="auto", blocks="groups")
    assert alike.runs["chosen"].item() == f"n_blocks={found.n_blocks_}"


def test_with_nothing_hidden_only_blocks_are_judged():
    result = compare(["lfbm", "sbm"], hidden=0, repeats=1)
    assert result.summary["auc"].isna().all() and result.ceiling is None
    assert result.verdict.startswith("At finding the known labels")


def test_results_can_be_read_at_every_step():
    steps = comparison.steps(comparison.plan(NETWORK, ["sbm", "lfbm"], 0.2, 1, False))
    seen = [step for step in steps if step is not None]
    assert [len(each.summary) for each in seen] == [0, 1, 2, 2]
    assert seen[0].differences.empty and seen[1].verdict == "No verdict yet."
    assert finish(comparison.steps(seen[0].experiment)).verdict == seen[-1].verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": ["lfbm", "nope"]}, "no model named 'nope'"),
        ({"models": []}, "at least one model"),
        ({"models": ["sbm", "SBM"]}, "Two models are named"),
        ({"models": [lfbm.LFBM]}, "an estimator such as"),
        ({"models": [lfbm.LFBM()], "n_factors": 3}, "Set it on the estimators"),
        ({"repeats": 10**6}, "repeats must be"),
        ({"hidden": 1}, "share of pairs hidden"),
        ({"n_blocks": 51}, "K .* for 50 nodes"),
        ({"n_factor": 2}, "not a setting"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_a_bad_request_is_refused_before_any_fit(options, message):
    with pytest.raises(lfbm.InputError, match=message):
        lfbm.compare(NETWORK, **options)


def test_named_rivals_match_the_sizes_of_a_given_lfbm():
    def sizes(models, **settings):
        runs = comparison.plan(NETWORK, models, 0.2, 1, False, **settings).runs
        model = next(run for run in runs if run.contender.name == "sbm").model()
        return model.n_blocks

    assert sizes([lfbm.LFBM(5, 7), "sbm"]) == 7
    assert sizes([lfbm.LFBM(5, 7), "sbm"], n_blocks=4) == 4
    assert sizes("lfbm, SBM") == sizes("all") == lfbm.LFBM().n_blocks
