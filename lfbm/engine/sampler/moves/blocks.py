"""Drawing each node's block given everything else."""

import math

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import PANEL, Dyads, Index, Terms, add_covariates, expand
from lfbm.engine.kernels.lines import Line, add_double, add_single, set_odds_ratios
from lfbm.engine.kernels.products import layouts, multiply, whole_vectors
from lfbm.engine.model.objective import PSEUDO_COUNT
from lfbm.engine.sampler import priors
from lfbm.engine.sampler.state import State
from lfbm.engine.sampler.tallies import Tallies
from lfbm.engine.sampler.weighted import WeightResiduals, add_weight_likelihood, no_residuals
from lfbm.runtime import kernel

MOST_CANDIDATES = 16  # blocks weighed for a node in one sweep, so that a large K costs no more


def draw_blocks(state: State, rng: np.random.Generator) -> None:
    target = state.target
    uniforms = rng.random((target.n, 1 + MOST_CANDIDATES))
    evidence = target.affinity, target.tallies, priors.CONCENTRATION
    weighted = state.weights.residuals() if state.weights else no_residuals(target.n)
    sweep(target.dyads, state.position.terms, state.z, *evidence, uniforms, weighted)


@kernel
def _rising(base: float, count: float) -> float:
    """log Γ(base + count) − log Γ(base)"""
    return math.log(base) if count == 1 else math.lgamma(base + count) - math.lgamma(base)


@kernel
def _count(
    tallies: Tallies, i: int, sign: float, by_value: np.ndarray, by_group: np.ndarray
) -> None:
    for entry in range(tallies.starts[i], tallies.starts[i + 1]):
        by_value[tallies.values[entry]] += sign * tallies.counts[entry]
        by_group[tallies.groups[tallies.values[entry]]] += sign * tallies.counts[entry]


@kernel
def _attribute_term(tallies: Tallies, i: int, by_value: np.ndarray, by_group: np.ndarray) -> float:
    """log p(a node's attributes | those of a block's other nodes), frequencies integrated out."""
    total, held = 0.0, 0.0
    last = tallies.starts[i + 1] - 1
    for entry in range(tallies.starts[i], last + 1):
        value = tallies.values[entry]
        total += _rising(by_value[value], tallies.counts[entry])
        held += tallies.counts[entry]
        if entry == last or tallies.groups[tallies.values[entry + 1]] != tallies.groups[value]:
            total -= _rising(by_group[tallies.groups[value]], held)
            held = 0.0
    return total


@kernel
def sweep(
    dyads: Dyads,
    terms: Terms,
    z: np.ndarray,
    affinity: np.ndarray,
    tallies: Tallies,
    concentration: float,
    uniforms: np.ndarray,
    weighted: WeightResiduals,
) -> None:
    """Redraw `z` in place, node after node, with the blocks' shares integrated out.

    affinity: (n, K) any further log-weight of each node in each block; −∞ rules a block out.
    uniforms: (n, 1 + MOST_CANDIDATES) random numbers.
    """
    (n, K), (n_ends, n_padded, _) = affinity.shape, terms.factors.shape
    scaled, degrees, odds_ratios = expand(terms, z)
    for j in range(n_padded):
        set_odds_ratios(odds_ratios, terms.C, j, z[j])
    n_rows, by_factor = len(dyads.states[0]), layouts(terms.factors)[1]
    n_groups = tallies.groups[-1] + 1 if len(tallies.groups) else 0
    sizes, by_group = np.zeros(K), np.zeros((K, n_groups))
    by_value = np.zeros((K, len(tallies.groups)))
    for block in range(K):
        for value in range(len(tallies.groups)):
            by_value[block, value] = PSEUDO_COUNT
            by_group[block, tallies.groups[value]] += PSEUDO_COUNT
    for i in range(n):
        sizes[z[i]] += 1
        _count(tallies, i, 1.0, by_value[z[i]], by_group[z[i]])
    candidates, weights = np.arange(K), np.zeros(min(K, MOST_CANDIDATES))
    scratch = np.empty((8, n_padded), F)
    top = 0
    while top < n:
        side = 1 if top >= n_rows else 0  # a bipartite network's second side reads the columns
        bottom, first = min(top + PANEL, n if side else n_rows), 0 if side else dyads.first_column
        width, line_zero = dyads.states[side].shape[1], side * n_rows
        room = whole_vectors(bottom - top)
        panels = np.empty((n_ends, room, width), F)
        for end in range(n_ends):
            own, theirs = scaled[end, top : top + room], by_factor[n_ends - 1 - end]
            multiply(panels[end], own, theirs[:, first : first + width], False)
            x, line_top = dyads.covariates[side + end], Index(top - line_zero)
            add_covariates(panels[end, : bottom - top], terms.beta, x, line_top, Index(0))
        for i in range(top, bottom):
            home = z[i]
            sizes[home] -= 1
            _count(tallies, i, -1.0, by_value[home], by_group[home])
            if len(weights) < K:
                _shortlist(candidates, home, uniforms[i])
            for place in range(len(weights)):
                block = candidates[place]
                weights[place] = affinity[i, block] + math.log(sizes[block] + concentration)
                if n_groups:
                    weights[place] += _attribute_term(tallies, i, by_value[block], by_group[block])
            add_weight_likelihood(weights, candidates, weighted, i, z)
            line = Line(i, i - top, Index(first), panels, degrees, odds_ratios, scratch)
            if n_ends == 1:
                add_single(weights, candidates, line, dyads.states[side][i - line_zero], terms, z)
            else:
                add_double(weights, candidates, line, dyads.states, terms.scalars)
            z[i] = _choose(candidates, weights, home, uniforms[i, 0])
            sizes[z[i]] += 1
            _count(tallies, i, 1.0, by_value[z[i]], by_group[z[i]])
            if z[i] != home:
                set_odds_ratios(odds_ratios, terms.C, i, z[i])
        top = bottom


@kernel
def _shortlist(candidates: np.ndarray, home: int, uniforms: np.ndarray) -> None:
    """Put a node's own block first, and after it others drawn evenly."""
    for place in range(len(candidates)):
        candidates[place] = (home + place) % len(candidates)
    for place in range(1, MOST_CANDIDATES):
        other = place + int(uniforms[place] * (len(candidates) - place))
        candidates[place], candidates[other] = candidates[other], candidates[place]


@kernel
def _choose(candidates: np.ndarray, weights: np.ndarray, home: int, uniform: float) -> int:
    """A candidate drawn by its log-weight."""
    highest, total, chosen = -np.inf, 0.0, home
    for weight in weights:
        highest = max(highest, weight)
    for place in range(len(weights)):
        weights[place] = math.exp(weights[place] - highest)
        total += weights[place]
    for place in range(len(weights)):
        if uniform >= 0 and weights[place] > 0:
            chosen = candidates[place]
        uniform -= weights[place] / total
    return chosen
