"""Drawing each node's block given everything else."""

import math
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import PANEL, Dyads, Index, Terms, add_covariates, expand
from lfbm.engine.kernels.lines import Line, add_double, add_single, set_odds_ratios
from lfbm.engine.kernels.products import layouts, multiply, whole_vectors
from lfbm.engine.sampler import priors
from lfbm.engine.sampler.state import State
from lfbm.engine.sampler.tallies import Tallies, count_blocks, count_node, node_evidence
from lfbm.engine.sampler.weighted import WeightResiduals, add_weight_likelihood, no_residuals
from lfbm.runtime import kernel


class BlockEvidence(NamedTuple):
    """What bears on a node's block, besides its pairs."""

    log_weights: np.ndarray  # (n, K) of the prior, over the chance of being a candidate
    concentration: float
    tallies: Tallies
    attribute_concentrations: np.ndarray
    weighted: WeightResiduals


def draw_blocks(state: State, rng: np.random.Generator) -> None:
    """A node weighs its own block and some others, each of which is a candidate by a set chance."""
    target = state.target
    evidence = BlockEvidence(
        target.candidate_log_weights,
        priors.CONCENTRATION,
        target.tallies,
        state.attribute_concentrations,
        state.weights.residuals() if state.weights else no_residuals(target.n),
    )
    is_candidate = rng.random(target.candidate_chances.shape) < target.candidate_chances
    sweep(target.dyads, state.position.terms, state.z, evidence, is_candidate, rng.random(target.n))


@kernel
def sweep(
    dyads: Dyads,
    terms: Terms,
    z: np.ndarray,
    evidence: BlockEvidence,
    is_candidate: np.ndarray,
    uniforms: np.ndarray,
) -> None:
    """Redraw `z` in place, node after node, with the blocks' shares integrated out."""
    (n, K), (n_ends, n_padded, _) = is_candidate.shape, terms.factors.shape
    scaled, degrees, odds_ratios = expand(terms, z)
    for j in range(n_padded):
        set_odds_ratios(odds_ratios, terms.C, j, z[j])
    n_rows, by_factor = len(dyads.states[0]), layouts(terms.factors)[1]
    tallies, alpha = evidence.tallies, evidence.attribute_concentrations
    by_value, by_attribute = count_blocks(tallies, z, K)
    sizes, shortlist = np.zeros(K), np.zeros(K, np.int64)
    for i in range(n):
        sizes[z[i]] += 1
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
            home, count = z[i], 0
            for block in range(K):
                if is_candidate[i, block] or block == home:
                    shortlist[count], count = block, count + 1
            if count == 1:
                continue
            candidates, weights = shortlist[:count], np.empty(count)
            sizes[home] -= 1
            count_node(tallies, i, -1.0, by_value[home], by_attribute[home])
            for place, k in enumerate(candidates):
                weights[place] = node_evidence(tallies, i, by_value[k], by_attribute[k], alpha)
                weights[place] += evidence.log_weights[i, k]
                weights[place] += math.log(sizes[k] + evidence.concentration)
            add_weight_likelihood(weights, candidates, evidence.weighted, i, z)
            line = Line(i, i - top, Index(first), panels, degrees, odds_ratios, scratch)
            if n_ends == 1:
                add_single(weights, candidates, line, dyads.states[side][i - line_zero], terms, z)
            else:
                add_double(weights, candidates, line, dyads.states, terms.scalars)
            z[i] = _choose(candidates, weights, home, uniforms[i])
            sizes[z[i]] += 1
            count_node(tallies, i, 1.0, by_value[z[i]], by_attribute[z[i]])
            if z[i] != home:
                set_odds_ratios(odds_ratios, terms.C, i, z[i])
        top = bottom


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
