"""Moves on the scales of the priors, given the parameters."""

import math

import numpy as np

from lfbm.engine.kernels.dyads import BIAS, DISTANCE
from lfbm.engine.sampler import priors
from lfbm.engine.sampler.state import State


def draw_block_precision(state: State, rng: np.random.Generator) -> None:
    free_cells = state.position.terms.C[state.target.free.terms.C > 0]
    state.prior.precision.terms.C[:] = _precision(free_cells, rng)


def draw_coefficient_precision(state: State, rng: np.random.Generator) -> None:
    state.prior.precision.terms.beta[:] = _precision(state.position.terms.beta, rng)


def draw_degree_precision(state: State, rng: np.random.Generator) -> None:
    """One for each side, or with direction a matrix, so that activity and popularity correlate."""
    target, precision = state.target, state.prior.precision.terms.degrees
    degrees = (state.position.terms.degrees - state.prior.mean.terms.degrees)[:, : target.n]
    if target.n_ends == 1:
        for side in target.sides:
            precision[0, side] = _precision(degrees[0, side], rng)
        return
    # A Wishart draw by Bartlett's decomposition, written out since NumPy's calls would cost more.
    freedom = 2 * priors.SHAPE + 1 + target.n
    (a, b), (_, c) = (degrees @ degrees.T).tolist()
    a, c = a + 2 * priors.RATE, c + 2 * priors.RATE
    first = rng.chisquare(freedom) / (a - b * b / c)
    slope = rng.standard_normal() / math.sqrt(c * first) - b / c
    second = rng.chisquare(freedom - 1) / c + slope * slope * first
    precision[0, : target.n], precision[1, : target.n] = first, second
    state.prior.coupling.terms.degrees[:, : target.n] = slope * first


def draw_factor_correlations(state: State, rng: np.random.Generator) -> None:
    """Between each factor's values as a sender and as a receiver, in a directed network."""
    n, r = state.target.n, priors.CORRELATIONS[:, None]
    squares, products = _factor_moments(state)
    weights = -(n * np.log(1 - r * r) + (squares - r * products) / (1 - r * r)) / 2
    drawn = priors.CORRELATIONS[(weights + rng.gumbel(size=weights.shape)).argmax(axis=0)]
    state.prior.precision.terms.factors[:, :n] = 1 / (1 - drawn**2)
    state.prior.coupling.terms.factors[:, :n] = -drawn / (1 - drawn**2)


def rescale_factors(state: State, rng: np.random.Generator) -> None:
    """Trade the factors' sizes for their strengths, by a Metropolis step that leaves every log-odds
    as it is. Trajectories move this way slowly."""
    terms, prior, n_values = state.position.terms, state.prior, state.target.n_ends * state.target.n
    if n_values <= 2:
        return
    squares, products = _factor_moments(state)
    sizes = prior.precision.terms.factors[0, 0] * squares
    sizes += prior.coupling.terms.factors[0, 0] * products
    ratios = sizes / rng.chisquare(n_values - 2, len(sizes))
    strengths, bias = terms.strengths, terms.scalars[BIAS]
    moved = bias - terms.scalars[DISTANCE] * np.dot(ratios - 1, np.abs(strengths))
    cost = (ratios**2 - 1) @ strengths**2 / priors.STRENGTH_SD**2
    cost += (moved**2 - bias**2) / priors.BIAS_SD**2
    if rng.exponential() > cost / 2:
        terms.scalars[BIAS] = moved
        strengths *= ratios
        terms.factors[:] /= np.sqrt(ratios, dtype=np.float32)


def _factor_moments(state: State) -> tuple[np.ndarray, np.ndarray]:
    """For each factor, the sum of its squares and twice that of its products across the ends."""
    factors = state.position.terms.factors[:, : state.target.n]
    squares = np.einsum("end,end->d", factors, factors)
    return squares, 2 * np.einsum("nd,nd->d", factors[0], factors[-1])


def _precision(values: np.ndarray, rng: np.random.Generator) -> float:
    return rng.gamma(priors.SHAPE + len(values) / 2) / (priors.RATE + float(values @ values) / 2)
