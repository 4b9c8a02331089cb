"""One trajectory of Hamiltonian Monte Carlo over all the continuous parameters."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import DISTANCE, Dyads, Terms, log_likelihood
from lfbm.runtime import kernel


class Vector(NamedTuple):
    """One number for each parameter, both end to end and, in the same memory, by term."""

    flat: np.ndarray
    terms: Terms


class Prior(NamedTuple):
    """A Gaussian, independent but for each node's values as a sender and as a receiver."""

    mean: Vector
    precision: Vector
    coupling: Vector  # the precision's entry between a parameter and its partner
    partners: np.ndarray  # positions in `flat`


def zeros(n_ends: int, n_nodes: int, n_factors: int, n_blocks: int, n_covariates: int) -> Vector:
    shapes = [(DISTANCE + 1,), (n_covariates,), (n_blocks, n_blocks), (n_factors,)]
    shapes += [(n_ends, n_nodes), (n_ends, n_nodes, n_factors)]
    cuts = np.cumsum([np.prod(shape) for shape in shapes])
    flat = np.zeros(cuts[-1], F)
    parts = np.split(flat, cuts[:-1])
    return Vector(flat, Terms(*map(np.reshape, parts, shapes)))


def schedule(n_steps: int) -> np.ndarray:
    """(2, gradients) the kick at each gradient, and the drift after it, for so many steps.

    A step is Blanes, Casas and Sanz-Serna's (2014), of three stages. With thousands of parameters
    it keeps the energy far better than three leapfrog steps, which cost the same.
    """
    outer, drift = 0.11888010966548, 0.29619504261126
    kicks = [*[2 * outer, 0.5 - outer, 0.5 - outer] * n_steps, outer]
    drifts = [*[drift, 1 - 2 * drift, drift] * n_steps, 0]
    return np.array([[outer, *kicks[1:]], drifts], F)


@kernel
def trajectory(
    dyads: Dyads,
    z: np.ndarray,
    prior: tuple[np.ndarray, ...],
    position: Vector,
    gradient: Vector,
    momentum: np.ndarray,
    steps: np.ndarray,
    stages: np.ndarray,
    squares: np.ndarray,
) -> tuple[float, float, float]:
    """Move `position` through the `stages` of a schedule. `steps` has each parameter's step length.

    Returns the log of the acceptance ratio, and the log-likelihood before and after. `squares`
    gets the mean squared gradient, whose expectation is the curvature. For the parameters that all
    nodes share it gets the variance: far from equilibrium, their steady pull would pass for a
    curvature, and the mass that it gave them would keep them there.
    """
    x, g = position.flat, gradient.flat
    mean, precision, coupling, partners = prior
    gain, before, after, last = 0.0, 0.0, 0.0, stages.shape[1] - 1
    squares.fill(0)
    steady = np.zeros(len(x) - position.terms.degrees.size - position.terms.factors.size, F)
    for stage in range(last + 1):
        g.fill(0)
        at_an_end = stage == 0 or stage == last
        after = log_likelihood(dyads, position.terms, z, gradient.terms, at_an_end)
        kick, drift, energy = stages[0, stage], stages[1, stage], 0.0
        for k in range(len(x)):
            pull = precision[k] * (x[k] - mean[k]) + coupling[k] * x[partners[k]]
            g[k] -= pull
            if at_an_end:
                moved = momentum[k] + (kick * steps[k] * g[k] if stage else F(0))
                energy += 0.5 * (np.float64(pull) * (x[k] - mean[k]) + np.float64(moved) ** 2)
        for k in range(len(x)):
            squares[k] += g[k] * g[k] / F(last + 1)
            momentum[k] += kick * steps[k] * g[k]
            x[k] += drift * steps[k] * momentum[k]
        for k in range(len(steady)):
            steady[k] += g[k] / F(last + 1)
        if stage == 0:
            before, gain = after, energy - after
        elif stage == last:
            gain += after - energy
    for k in range(len(steady)):
        squares[k] -= steady[k] ** 2
    return gain, before, after
