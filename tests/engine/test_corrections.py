"""One test for each correction to the paper that docs/model.md lists."""

from dataclasses import replace

import numpy as np
import pytest

import lfbm
from lfbm.engine.solvers import block_moves, mm
from tests.engine import naive


@pytest.fixture
def problem():
    return naive.problem(naive.network("directed", attributes=False), solver="mm", n_blocks=3)


def test_the_gradient_has_the_probability_and_not_the_log_odds(problem):
    network, p = problem.network, naive.parameters(problem)
    ours = problem.evaluate(p).data.gradient.U
    printed = naive.weights(network) * (network.adjacency.toarray() - naive.log_odds(network, p))
    np.testing.assert_allclose(ours, naive.residuals(network, p) @ p.V, atol=1e-4)
    assert abs(ours - printed @ p.V).max() > 1


@pytest.mark.parametrize(("bound", "is_below"), [(mm.CURVATURE_BOUND, True), (1 / 8, False)])
def test_only_a_quarter_makes_the_quadratic_a_lower_bound(problem, monkeypatch, bound, is_below):
    monkeypatch.setattr(mm, "CURVATURE_BOUND", bound)
    state = problem.evaluate(replace(naive.parameters(problem), bias=0.0))
    gaps = []
    for part in ("U", "V", "C", "beta"):
        step, slope = mm.Updates(problem).full_step(state, part)
        for eta in (0.1, 0.5, 1, 2):
            reached = naive.objective(problem, mm.moved_along(state.parameters, step, eta))
            gaps.append(reached - state.objective - slope * (eta - eta**2 / 2))
    assert (min(gaps) > -1e-3) == is_below


def test_a_larger_lambda_shrinks_the_factors():
    network = lfbm.load_dataset("planted", n_nodes=80)
    fits = [lfbm.LFBM(lambda_u=each, lambda_v=each).fit(network) for each in (1, 10, 100)]
    sizes = [np.linalg.norm(fit.sender_factors_) for fit in fits]
    assert sizes[0] > sizes[1] > sizes[2]


def test_the_block_matrix_is_log_odds_of_either_sign():
    C = lfbm.LFBM(0, 3).fit(lfbm.load_dataset("paper", n_nodes=90)).block_matrix_
    assert C.min() < -1 < 1 < C.max()


@pytest.mark.parametrize("kind", ["directed", "undirected"])
def test_nodes_move_in_turn_and_count_their_row_and_their_column(kind):
    problem = naive.problem(naive.network(kind, attributes=False), solver="mm", n_blocks=3)
    p = naive.parameters(problem)
    z = p.z.copy()
    for node in range(len(z)):
        options = [np.where(np.arange(len(z)) == node, block, z) for block in range(3)]
        z = max(options, key=lambda option: naive.objective(problem, replace(p, z=option)))
    assert (z != p.z).any()
    np.testing.assert_array_equal(block_moves.sweep_all(problem, problem.evaluate(p)).z, z)


@pytest.mark.parametrize("eta", [0.2, 1, 1.9])
@pytest.mark.parametrize("kind", naive.KINDS)
def test_every_update_raises_the_objective_without_being_checked(kind, eta):
    problem = naive.problem(naive.network(kind), solver="mm", n_blocks=4)
    p, updates = naive.parameters(problem), mm.Updates(problem)
    for part in ("U", "V", "C", "beta") * 3:
        step, _ = updates.full_step(problem.evaluate(p), part)
        p, before = mm.moved_along(p, step, eta), p
        assert naive.objective(problem, p) > naive.objective(problem, before)
