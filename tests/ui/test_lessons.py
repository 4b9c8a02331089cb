"""Each lesson's takeaway, against what the engine gives at every setting of its controls."""

from itertools import combinations, cycle, product

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import auc as area

from lfbm.evaluation import metrics, paper
from lfbm.runtime import finish
from lfbm.ui.learn import (
    balance,
    blocks,
    claims,
    effects,
    factors,
    groups,
    measures,
    minorising,
    people,
    posterior,
    priors,
    reordering,
    starts,
    toy,
)


def test_the_eight_people_are_sorted_exactly_when_the_squares_hold_the_most_links():
    for first in combinations(reordering.UNSORTED, 4):
        order = "".join([*first, *sorted(set(reordering.UNSORTED) - set(first))])
        halves = [people.positions(half) for half in (order[:4], order[4:])]
        inside = sum(reordering.LINKS[np.ix_(half, half)].sum() for half in halves) // 2
        assert reordering.takeaway_on(order).startswith(f"{inside} of the 12")
        assert (reordering.circles_in(order) is not None) == (inside == 11) and inside <= 11


def test_three_blocks_explain_the_twelve_and_one_of_them_has_no_friends_within():
    result = finish(blocks.run())
    wrong = [result.fits[K].n_wrong for K in blocks.SIZES]
    assert wrong[0] > wrong[1] > 10 > 3 > max(wrong[2:]) and result.enough == 3
    fans = people.positions("ADGJL")
    assert people.named("ADGJL") in result.takeaway(3)
    assert not result.fits[3].links[np.ix_(fans, fans)].any()
    for K, n_wrong in zip(blocks.SIZES, wrong, strict=True):
        said = result.takeaway(K)
        assert f"wrong about {n_wrong} of" in said
        assert ("Raise K" in said, "Spare blocks" in said) == (K < 3, K > 3)
        sizes = np.bincount(result.fits[K].blocks)
        assert (sizes > 1).sum() == min(K, 3)  # a spare block is empty, or holds one person


def test_the_numbers_on_the_scale_give_the_fits_chances_and_a_second_one_helps():
    one, two = (finish(factors.run(n_factors)) for n_factors in factors.SIZES)
    for result in (one, two):
        best = result.fitted[0]
        assert np.abs(result.fitted).max() < factors.MOST and result.order[0] == 0
        np.testing.assert_allclose(result.chances(best), result.fit.chances, atol=0.02)
        assert "on a scale" in result.takeaway(best) and "Move her" in result.takeaway(-best)
        wrong_at_best = people.wrong_calls(result.fit.links, result.chances(best))[0].sum()
        for place in product(np.arange(-22, 23) / 10, repeat=len(best)):
            n_wrong = ((result.chances(place)[0] >= 0.5) != result.fit.links[0])[1:].sum()
            assert ("Move her" in result.takeaway(place)) == (n_wrong > wrong_at_best)
    assert one.fit.n_wrong > 3 * two.fit.n_wrong


def test_two_new_friends_move_dev_alone_and_the_chances_of_other_pairs():
    one, two = (finish(toy.run(edits, 0, 3)) for edits in (["DF"], ["DF", "DG"]))
    dev, fay, hana = people.positions("DFH")
    assert one.movers == [] and two.movers == [dev]
    assert two.after.blocks[dev] == two.after.blocks[fay]
    assert two.before.chances[dev, hana] < 0.5 < two.after.chances[dev, hana]
    assert "You linked Dev and Gus" in two.takeaway() and "Dev changed block" in two.takeaway()
    assert "You unlinked Dev and Fay" in finish(toy.run(["DF", "DF"], 1, 2)).takeaway()


@pytest.mark.parametrize(("n_factors", "n_blocks"), list(product(toy.FACTORS, toy.BLOCKS)))
def test_the_toy_claims_evidence_only_where_other_chances_moved(n_factors, n_blocks):
    edit = finish(toy.run(["AL"], n_factors, n_blocks))
    moved = np.triu(abs(edit.after.chances - edit.before.chances) >= 0.05, 1)
    moved[0, 11] = False
    assert ("is evidence" in edit.takeaway()) == moved.any()
    assert ("Nobody changed" in edit.takeaway()) == (edit.before.blocks == edit.after.blocks).all()
    assert f"to {edit.after.chances[0, 11]:.0%}" in edit.takeaway()


@pytest.mark.parametrize(
    ("name", "dense", "sparse"),
    [("paper", 2, 1), ("football", 12, 0), ("adjnoun", 0, 2), ("core-periphery", 1, 1)],
)
def test_reordering_reveals_blocks_that_need_not_be_dense(name, dense, sparse):
    result = finish(reordering.run(name))
    assert f"{dense} dense and {sparse} sparse" in result.takeaway(100)
    assert ("would miss it" in result.takeaway(100)) == (sparse > 0)
    links, is_pair = result.network.adjacency.toarray(), ~np.eye(len(result.blocks), dtype=bool)
    for block, kind in enumerate(result.kinds):
        members = result.blocks == block
        inside = links[np.outer(members, members) & is_pair].mean()
        assert (inside > links[members][:, ~members].mean()) == (kind == "dense")
    assert all("Slide on" in result.takeaway(percent) for percent in range(0, 100, 10))
    assert metrics.nmi(result.network, result.blocks) > 0.25
    assert (np.diff(result.order(0)) == 1).all()
    assert (np.diff(result.blocks[result.order(100)]) >= 0).all()


@pytest.mark.parametrize("seed", balance.SEEDS)
def test_each_model_leads_where_the_network_is_of_its_kind(seed):
    result = finish(balance.run(seed))
    scores, said = result.scores, {each: result.takeaway(each) for each in balance.BALANCES}
    lead = scores["lfbm"] - scores[["sbm", "mlfm"]].max(axis=1)
    assert "sbm" in result.leaders(0) and "sbm" not in result.leaders(100)
    assert result.leaders(40) == ["lfbm"] and result.leaders(100)[0] == "mlfm"
    assert result.leaders(60)[0] == "lfbm" and result.found[60] > 0.7  # faint, yet found
    assert lead.min() > -balance.TIE and (scores.max(axis=1) < result.ceiling + 0.02).all()
    for at, text in said.items():
        assert text.startswith(f"At {at}%, the best is *{balance.RIVALS[scores.loc[at].idxmax()]}*")
        assert (f" {at}%" in text.split("**")[1]) == (lead[at] >= 0.01)
        assert ("learn accidents" in text) == (at >= 80)


@pytest.mark.parametrize("eta", [eta for eta in minorising.ETAS if eta < 2])
def test_the_bound_stays_under_the_objective_and_every_update_gains(eta):
    climb = finish(minorising.run(eta))
    assert len(climb.updates) == minorising.N_UPDATES
    for update in climb.updates:
        assert update.rise >= 0
        if update.part == "z":
            assert (np.diff(update.rises) > 0).all()
            assert ("moves none" in climb.takeaway(update)) == (update.rise == 0)
            assert update.rises[-1] == pytest.approx(update.rise, abs=1e-3)
        else:
            figure = minorising._update_figure(update, eta, with_printed=True)
            a_pixel = np.ptp(figure.layout.yaxis.range) / 300
            assert (update.bound - update.rises).max() < min(a_pixel, 1e-3)
            said = climb.takeaway(update)
            assert ("curves are flat" in said) == (update.rises.max() < 3 * a_pixel)
            if "no lower bound" in said:
                assert (update.printed - update.rises).max() > a_pixel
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
    for penalty, hidden in result.scores["hidden"].items():
        said, is_near = result.takeaway(penalty), hidden > result.scores["hidden"].max() - 0.01
        assert ("about the best" in said) == is_near and f"{hidden:.3f} on hidden" in said
        assert ("Raise λ" in said) == (not is_near and penalty < result.best)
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
    for n_tries, run in enumerate(result.random, 1):
        assert f"{run.end['nmi']:.2f}. Try the next" in result.takeaway(n_tries)
    assert f"{best['nmi']:.2f} after the last" in result.takeaway(starts.N_RANDOM_STARTS + 1)


def test_many_fits_doubt_dev_most_and_keep_the_single_fits_colours():
    result, dev = finish(posterior.run()), people.INITIALS.index("D")
    agreeing = result.shares(100)[np.arange(12), result.single.blocks]
    assert agreeing.argmin() == dev and 0.5 < agreeing[dev] < 0.9
    assert np.delete(agreeing, dev).min() > 0.9
    assert result.single.blocks[dev] != result.single.blocks[0]
    with_ada = result.blocks[:, dev] == result.blocks[:, 0]
    assert not with_ada[0] and with_ada[:3].any()  # so there is something to watch
    for count in posterior.COUNTS:
        said = result.takeaway(count)
        assert f"{count - with_ada[:count].sum()} agree" in said and "apart from Ada" in said
        assert ("him with her" in said) == with_ada[count - 1]
        assert abs(with_ada[:count].sum() - count * with_ada.mean()) <= 1  # a fair sample
    assert np.ptp(result.chances) > 0.5 and "Keep drawing" in result.takeaway(3)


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
    for threshold, percent in zip(np.arange(21) / 20, cycle(range(0, 101, 10))):
        said, caught = result.takeaway(threshold, percent), result.calls(threshold).hit_rate
        assert f"catches {caught:.0%}" in said and ("To catch more" in said) == (caught < 1)
        nmi = metrics.nmi(result.split.train, result.scrambled(percent))
        assert f"{nmi:.2f} as {'scrambled' if percent else 'fitted'}" in said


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


def test_a_season_has_its_groups_and_a_lottery_with_the_same_games_has_none():
    real, lottery = (finish(groups.run(name, 4)) for name in groups.SEASONS)
    assert (real.network.degrees == lottery.network.degrees).all()
    assert real.groups.found.n_groups in groups.SIZES and "Ask for more" in real.takeaway()
    assert not lottery.groups.beyond_chance and "never a finding" in lottery.takeaway()


def test_the_effect_of_a_sport_goes_when_the_teams_are_fitted():
    (_, before), (_, after) = (finish(effects.run(K)) for K in (1, effects.N_TEAMS))
    assert before["same(sport)"].adjusted.bounds()[0] > 0
    assert "has gone" in effects.takeaway(after, effects.N_TEAMS)
