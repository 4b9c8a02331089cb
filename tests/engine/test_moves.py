"""Each move of the sampler on a target that is known exactly.

Draw parameters from the prior, and a network from them. The parameters are then an exact draw from
that network's posterior, so a right move changes the mean of no function of the two (Geweke, 2004).
The prior is written out here a second time, from the docs.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import factorial, softmax
from scipy.stats import dirichlet_multinomial, wishart

from lfbm.engine.groups import Groups, Level
from lfbm.engine.kernels import dyads
from lfbm.engine.kernels.all_pairs import LINK, NON_LINK, UNOBSERVED
from lfbm.engine.model import weights
from lfbm.engine.sampler import priors
from lfbm.engine.sampler.moves import scales
from lfbm.engine.sampler.moves.attributes import draw_attribute_concentrations
from lfbm.engine.sampler.moves.blocks import draw_blocks
from lfbm.engine.sampler.moves.shifts import shift_terms
from lfbm.engine.sampler.moves.weights import draw_weight_terms
from tests.engine.naive_posterior import (
    KINDS,
    a_chain,
    a_network,
    arc_log_odds,
    outcome_log_weights,
)
from tests.engine.test_weights import planted

N, N_CASES, MOST_ERRORS = 8, 400, 4.0
NARROW = {"BIAS_SD": 1.0, "RECIPROCITY_SD": 1.0, "STRENGTH_SD": 1.0, "SHAPE": 3.0, "RATE": 2.0}
NARROW["EFFECT_SD"] = 1.5
NODE_EFFECTS = ["sender(age)", "receiver(age)"]


@pytest.fixture(autouse=True)
def narrow_priors(monkeypatch):
    """Under the real ones, most networks would be empty or complete."""
    for name, value in NARROW.items():
        monkeypatch.setattr(priors, name, value)


def small_chain(kind):
    if kind == "node effects":
        return a_chain(
            a_network("directed", N), d=1, K=2, attribute_term=False, effects=NODE_EFFECTS
        )
    return a_chain(a_network(kind, N), d=1, K=2 + 2 * (kind == "bipartite"), attribute_term=False)


def draw_from_the_prior(chain, rng):
    target, terms = chain.target, chain.position.terms
    precision, coupling = chain.prior.precision.terms, chain.prior.coupling.terms

    def gamma():
        return rng.gamma(NARROW["SHAPE"], 1 / NARROW["RATE"])

    terms.scalars[:] = rng.normal([0, 0, 0.5], [1, 1, 0.5])
    terms.strengths[:] = rng.normal()
    for values, its_precision in ((terms.C, precision.C), (terms.beta, precision.beta)):
        its_precision[:] = gamma()
        values[:] = rng.normal(0, its_precision**-0.5)
    if target.n_ends == 1:
        for side in target.sides:
            precision.degrees[0, side] = gamma()
        terms.degrees[:], terms.factors[:] = rng.normal(0, precision.degrees**-0.5), 0
        terms.factors[0, :N, 0] = rng.normal(size=N)
    else:
        r = rng.integers(50) / 50
        of_degrees = wishart.rvs(2 * NARROW["SHAPE"] + 1, np.eye(2) / 2 / NARROW["RATE"], 1, rng)
        for name, matrix in (("degrees", of_degrees), ("factors", np.linalg.inv([[1, r], [r, 1]]))):
            values, own, shared = (getattr(each, name).T for each in (terms, precision, coupling))
            own[..., :N, :], shared[..., :N, :] = np.diag(matrix), matrix[0, 1]
            values[..., :N, :] = rng.multivariate_normal([0, 0], np.linalg.inv(matrix), N)
    chain.node_effects[:] = rng.normal(0, NARROW["EFFECT_SD"], len(chain.node_effects))
    chain.prior.mean.terms.degrees[:, :N] = np.tensordot(chain.node_effects, target.node_design, 1)
    terms.degrees[:] += chain.prior.mean.terms.degrees
    chain.position.flat[:] *= target.free.flat
    for side, blocks in zip(target.sides, target.side_blocks, strict=True):
        count = side.stop - side.start
        chain.z[side] = blocks.start + rng.choice(2, count, p=rng.dirichlet([1, 1]))


def draw_the_links(chain, rng, temperature=1.0):
    target, upper = chain.target, np.tri(N, k=-1).T
    logs = outcome_log_weights(chain.draw(0), target).reshape(N, N, 4) / temperature
    there, back = np.divmod((logs + rng.gumbel(size=logs.shape)).argmax(axis=2), 2)
    y = there * upper + ((back if target.n_ends == 2 else there) * upper).T
    cells = np.ix_(target.network.mask.senders, target.network.mask.receivers)
    for states, links in zip(target.dyads.states, (y[cells], y[cells].T), strict=True):
        used = states[:, : links.shape[1]]
        used[:] = (used != UNOBSERVED) * np.where(links, LINK, NON_LINK)


def arrays(chain):
    prior = chain.prior.mean.flat, chain.prior.precision.flat, chain.prior.coupling.flat
    return chain.position.flat, chain.z, chain.node_effects, *prior, *chain.target.dyads.states


def statistics(chain):
    """Of every term, of every scale, of the two together, and of the terms with the links."""
    terms, z, target = chain.position.terms, chain.z[:N], chain.target
    precision, coupling = chain.prior.precision.terms, chain.prior.coupling.terms
    found = [*terms.scalars, *terms.scalars**2, (z[:, None] == z).sum()]
    found += [*chain.node_effects**2]
    centred = terms._replace(degrees=terms.degrees - chain.prior.mean.terms.degrees)
    found += [np.vdot(centred.degrees[::way], chain.prior.mean.terms.degrees) for way in (1, -1)]
    for name in ("beta", "C", "strengths", "degrees", "factors"):
        values, own, shared = (getattr(each, name) for each in (centred, precision, coupling))
        found += [values.sum(), np.vdot(values, values), np.vdot(own * values, values)]
        found += [*np.log(own.flat[:1]), *shared.flat[:1], np.vdot(shared * values, values[::-1])]
    log_likelihood = dyads.log_likelihood(target.dyads, terms, chain.z, target.zeros().terms, True)
    return np.arcsinh([*found, log_likelihood])  # a few wild values must not hide a shift


@cache
def exact_draws(kind, temperature=1.0):
    chain, rng, cases = small_chain(kind), np.random.default_rng(0), []
    for _ in range(N_CASES):
        draw_from_the_prior(chain, rng)
        draw_the_links(chain, rng, temperature)
        cases.append(([each.copy() for each in arrays(chain)], statistics(chain)))
    return cases


def drift(chain, move, cases):
    """The most standard errors by which the move shifts a statistic, and how often it moves."""
    rng, changes = np.random.default_rng(1), []
    for saved, before in cases:
        for array, values in zip(arrays(chain), saved, strict=True):
            array[:] = values
        move(chain, rng)
        changes.append(np.subtract(statistics(chain), before))
    errors = np.std(changes, axis=0) / len(cases) ** 0.5 + 1e-6
    return np.abs(np.mean(changes, axis=0) / errors).max(), np.any(changes, axis=1).mean()


@pytest.mark.parametrize("kind", [*KINDS, "node effects"])
def test_each_move_keeps_the_posterior_and_does_move(kind):
    chain = small_chain(kind)
    for move in chain.moves:
        errors, moved = drift(chain, move, exact_draws(kind))
        assert errors < MOST_ERRORS and moved > 0.5, move


def test_a_chain_has_a_move_for_everything_that_is_learnt_and_for_nothing_else():
    network, learnt = a_network("directed", N), small_chain("directed")
    before = [each.copy() for each in learnt.prior.precision.terms]
    position = learnt.position.flat.copy()
    for _ in range(3):
        learnt.iterate()
    assert ((learnt.position.flat != position) == learnt.target.free.flat).all()
    for name, old in zip(learnt.position.terms._fields, before, strict=True):
        is_fixed = name in ("scalars", "strengths")
        assert (getattr(learnt.prior.precision.terms, name) == old).all() == is_fixed
    given = dict.fromkeys(["lambda_u", "lambda_c", "lambda_beta", "lambda_degree"], 2.0)
    moves = a_chain(network, **given).moves
    assert draw_blocks in moves and scales.__name__ not in {move.__module__ for move in moves}


@pytest.mark.parametrize("kind", KINDS[:2])
def test_rejections_mend_a_step_that_is_far_too_long(kind):
    chain = small_chain(kind)
    chain.hamiltonian.step = 1.6
    errors, moved = drift(chain, chain.hamiltonian, exact_draws(kind))
    assert errors < MOST_ERRORS and 0.1 < moved < 0.7


def test_the_check_fails_when_the_likelihood_is_not_the_datas():
    chain = small_chain("undirected")
    assert drift(chain, chain.hamiltonian, exact_draws("undirected", 3.0))[0] > MOST_ERRORS


@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_whole_chain_passes_gewekes_test(kind):
    """With a fresh network before each iteration, the chain must wander over the prior."""
    chain, rng, rows = small_chain(kind), np.random.default_rng(3), []
    for _ in range(1500):
        draw_the_links(chain, rng)
        chain.iterate()
        rows.append(statistics(chain))
    batches = np.reshape(rows, (20, 75, -1)).mean(axis=1)
    exact = np.array([each for _, each in exact_draws(kind)])
    errors = np.sqrt(batches.var(axis=0, ddof=1) / 20 + exact.var(axis=0) / N_CASES) + 1e-6
    assert np.abs((batches.mean(axis=0) - exact.mean(axis=0)) / errors).max() < 4.5


def test_the_weights_terms_follow_the_regression_that_they_are(monkeypatch):
    """With every variance held, their posterior is a Gaussian that can be written down."""
    monkeypatch.setattr(weights, "_variance", lambda *_: 0.5)
    monkeypatch.setattr(weights, "MOST_FACTORS", 0)
    chain = a_chain(planted("directed", n=12, density=0.5), d=0, K=2, use_weights=True)
    regression, rng, fitted = chain.weights.regression, np.random.default_rng(0), []
    for _ in range(1500):
        draw_weight_terms(chain, rng)
        fitted.append(regression.data.values - regression.residuals)
    data, cells = regression.data, np.eye(9)[regression.cell_of_link]
    X = np.column_stack([np.ones(len(cells)), np.eye(12)[data.i], np.eye(12)[data.j], cells])
    hat = X @ np.linalg.solve(X.T @ X + np.diag([0, *np.ones(X.shape[1] - 1)]), X.T)
    assert np.mean(fitted, axis=0) == pytest.approx(hat @ data.values, abs=0.07)
    assert np.var(fitted, axis=0) == pytest.approx(0.5 * np.diag(hat), rel=0.2)


def test_a_steady_gradient_is_not_taken_for_curvature():
    chain = a_chain(a_network("undirected", 100), scale=0.1)
    move, n_links = chain.hamiltonian, chain.target.network.n_links
    chain.position.terms.scalars[dyads.BIAS], move.step, move.curvature.flat[:] = -6, 0.01, n_links
    chain.iterate()
    move.acceptance = 1
    move.tune(5, 100)
    assert move.curvature.terms.scalars[dyads.BIAS] < 2 * n_links  # its square is n_links²


def test_blocks_follow_an_uneven_prior_that_makes_some_of_them_rare_candidates():
    """With no pair observed, the law of five nodes' blocks can be listed in full."""
    network, rng = a_network("undirected", 5, attributes=False), np.random.default_rng(0)
    labels = np.array([0, 0, 1, 1, 2])
    membership = np.where(np.eye(3)[labels], 1, rng.choice([3e-4, 2e-3, 0.3], (5, 3)))
    membership[[0, 2, 4]] *= 2  # these are each group's surest
    level = Level.of(labels, None, 1, True)
    groups = Groups((level,), level, level, False, membership)
    chain = a_chain(network, d=0, K=4, groups=groups)
    chain.target.dyads.states[0][:] = UNOBSERVED
    weights, every = chain.target.block_weights, np.array(list(np.ndindex((4,) * 5)))
    assert (weights[[0, 2, 4]] == np.eye(4)[:3]).all() and not weights[:, 3].any()
    assert 0 < chain.target.candidate_chances[chain.target.candidate_chances > 0].min() < 1
    law = weights[range(5), every].prod(axis=1) * factorial(np.eye(4)[every].sum(axis=1)).prod(1)
    drawn = [draw_blocks(chain, rng) or chain.z[:5].copy() for _ in range(6000)]
    expected = np.average(np.eye(4)[every], axis=0, weights=law)
    assert np.eye(4)[drawn].mean(axis=0) == pytest.approx(expected, abs=0.02)


def test_an_attributes_concentration_follows_its_exact_law():
    network = a_network("undirected", 40)
    chain, rng, towns = a_chain(network, K=3), np.random.default_rng(0), network.features["town"]
    chain.z[:40] = np.where(np.arange(40) < 20, towns.factorize()[0], chain.z[:40])
    counts = pd.crosstab(chain.z[:40], towns.to_numpy()).to_numpy()
    logs, shares = np.linspace(*np.log(priors.ALPHA_RANGE), 400), chain.target.tallies.frequencies
    law = [dirichlet_multinomial.logpmf(counts, a * shares, counts.sum(1)) for a in np.exp(logs)]
    drawn = np.empty(4000)
    for k in range(len(drawn)):
        draw_attribute_concentrations(chain, rng)
        drawn[k] = np.log(chain.attribute_concentrations[0])
    expected = np.cumsum(softmax(np.sum(law, axis=1)))
    assert (drawn[:, None] <= logs).mean(axis=0) == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("structure", ["free", "dense"])
@pytest.mark.parametrize("kind", KINDS)
def test_shifts_and_rescalings_change_no_log_odds(kind, structure):
    chain = a_chain(a_network(kind, 20), block_structure=structure)
    pairs, before = chain.target.network.links.T, chain.draw(0)
    for move in (shift_terms, scales.rescale_factors) * 3:
        move(chain, chain.rng)
    old, new = (arc_log_odds(each, chain.target)[*pairs] for each in (before, chain.draw(0)))
    assert new == pytest.approx(old, abs=1e-4) and chain.draw(0).bias != before.bias


def test_a_trajectory_that_blows_up_is_counted_as_divergent():
    chain, found = small_chain("undirected"), []
    for chain.hamiltonian.step in (0.3, 30):
        chain.iterate()
        found.append(chain.hamiltonian.diverged)
    assert found == [False, True]
