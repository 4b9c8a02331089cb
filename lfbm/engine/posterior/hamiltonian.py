"""One trajectory of Hamiltonian Monte Carlo over all the continuous parameters."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.arithmetic import F
from lfbm.engine.posterior.dyads import DISTANCE, Dyads, Terms, log_likelihood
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


@kernel
def trajectory(
    dyads: Dyads,
    z: np.ndarray,
    prior: tuple[np.ndarray, ...],
    position: Vector,
    gradient: Vector,
    momentum: np.ndarray,
    steps: np.ndarray,
    n_steps: int,
    squares: np.ndarray,
) -> tuple[float, float, float]:
    """Move `position` by leapfrog steps, whose length for each parameter is in `steps`.

    Returns the log of the acceptance ratio, and the log-likelihood before and after. `squares`
    gets the mean squared gradient, whose expectation is the curvature.
    """
    x, g = position.flat, gradient.flat
    mean, precision, coupling, partners = prior
    gain, before, after = 0.0, 0.0, 0.0
    squares.fill(0)
    for step in range(n_steps + 1):
        g.fill(0)
        at_an_end = step == 0 or step == n_steps
        after = log_likelihood(dyads, position.terms, z, gradient.terms, at_an_end)
        kick, energy = F(0.5 if at_an_end else 1), 0.0
        for k in range(len(x)):
            pull = precision[k] * (x[k] - mean[k]) + coupling[k] * x[partners[k]]
            g[k] -= pull
            if at_an_end:
                moved = momentum[k] + (kick * steps[k] * g[k] if step else F(0))
                energy += 0.5 * (np.float64(pull) * (x[k] - mean[k]) + np.float64(moved) ** 2)
        for k in range(len(x)):
            squares[k] += g[k] * g[k] / F(n_steps + 1)
            momentum[k] += kick * steps[k] * g[k]
            x[k] += steps[k] * momentum[k] * F(step < n_steps)
        if step == 0:
            before, gain = after, energy - after
        elif step == n_steps:
            gain += after - energy
    return gain, before, after
