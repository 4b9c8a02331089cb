import numpy as np
import pytest

import lfbm
from lfbm.evaluation import metrics, scoring
from lfbm.models.lfbm import blocks_in_use
from lfbm.ui import defaults
from lfbm.ui.controls import MODEL, RARE

THREE_DISJOINT_LINKS = np.kron(np.eye(3), [[0, 1], [1, 0]])


def all_observed(network):
    nodes = np.arange(network.n_nodes)
    return np.argwhere(np.triu(network.mask.observed_grid(nodes, nodes)))


@pytest.mark.parametrize("n_blocks", [2, 6])
@pytest.mark.parametrize("solver", ["mm", "lbfgs"])
def test_three_disjoint_links_fit(n_blocks, solver):
    model = lfbm.LFBM(1, n_blocks, solver=solver).fit(THREE_DISJOINT_LINKS)
    assert np.isfinite(model.link_scores(all_observed(model.network_))).all()
    assert 1 <= blocks_in_use(model.predictor_) <= n_blocks


@pytest.mark.parametrize("solver", ["mm", "lbfgs"])
def test_each_control_at_each_extreme_gives_a_finite_fit_or_a_reason(solver):
    network = lfbm.load_dataset("karate")
    starting = defaults.for_network("karate", network, None) | {"solver": solver, "max_iter": 5}
    for control in (*MODEL, *RARE):
        others = ("all", "none") if control.is_text else (True, False)
        for value in control.choices or control.limits or others:
            model = lfbm.LFBM(**defaults.as_parameters(starting | {control.name: value}))
            if control.name in ("d", "K") and value > network.n_nodes:
                with pytest.raises(lfbm.InputError, match="34 nodes"):
                    model.fit(network)
                continue
            scores = model.fit(network).link_scores(all_observed(network))
            assert np.isfinite(scores).all() and model.stop_reason_, (control.name, value)


def test_with_covariates_the_probabilities_sum_to_about_the_number_of_links():
    cora = lfbm.load_dataset("cora")
    expected = lfbm.LFBM(5, 7).fit(cora).link_probabilities(all_observed(cora)).sum()
    assert expected == pytest.approx(cora.n_links, rel=0.1)


def test_test_pairs_with_no_link_have_no_auc():
    splits = (lfbm.split(THREE_DISJOINT_LINKS, 0.2, seed) for seed in range(20))
    held_out = next(each for each in splits if len(each.pairs) and not each.is_link.any())
    assert metrics.auc(held_out, np.zeros(len(held_out.pairs))) is None
    assert "hold no link" in metrics.why_undefined(held_out)


def test_the_roc_curve_of_a_heuristic_that_scores_most_pairs_zero_reaches_the_corner():
    held_out = lfbm.split(lfbm.load_dataset("football"))
    scores = np.zeros(len(held_out.pairs))
    scores[:3] = 1
    rates = scoring.curves_of(held_out, scores).true_positive_rates
    assert (scoring.FALSE_POSITIVE_RATES[-1], rates[-1]) == (1, 1) and rates[0] < 0.1
