"""Hamiltonian Monte Carlo over all the continuous parameters at once."""

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import Dyads, log_likelihood
from lfbm.engine.sampler.cost import trajectory_steps
from lfbm.engine.sampler.state import State
from lfbm.engine.sampler.target import Target
from lfbm.engine.sampler.vectors import Vector
from lfbm.runtime import kernel

_ACCEPTANCE = 0.75  # aimed at; near the optimum for Hamiltonian steps, on the safe side
_LONGEST_STEP = 1.3  # with few parameters, tuning would lengthen it until trajectories diverge
_MASS_SHARE = 0.8  # of the warm-up; the rest tunes the step to the final mass
_AUXILIARY_SD = 0.3
_DIVERGENCE = 1000  # an error in the energy, as in Stan


def schedule(n_steps: int) -> np.ndarray:
    """(2, gradients) the kick at each gradient, and the drift after it, for so many steps.

    A step is Blanes, Casas and Sanz-Serna's (2014), of three stages. With thousands of parameters
    it keeps the energy far better than three leapfrog steps, which cost the same.
    """
    outer, drift = 0.11888010966548, 0.29619504261126
    kicks = [*[2 * outer, 0.5 - outer, 0.5 - outer] * n_steps, outer]
    drifts = [*[drift, 1 - 2 * drift, drift] * n_steps, 0]
    return np.array([[outer, *kicks[1:]], drifts], F)


class Hamiltonian:
    """The mass is a diagonal curvature. It may depend on the blocks and the scales, which stand
    still during a trajectory."""

    def __init__(self, target: Target, curvature: np.ndarray, step: float) -> None:
        self.target, self.step = target, step
        self.stages = schedule(trajectory_steps(target.network))
        self.acceptance, self.diverged = 1.0, False  # of the last trajectory
        self.curvature = target.zeros()  # of the likelihood, as the warm-up measures it
        self.curvature.flat[:] = curvature
        self._gradient, self._squares = target.zeros(), target.zeros()
        self._mean, self._precision = target.zeros(), target.zeros()
        self._curvature_scale = target.zeros()
        self._curvature_scale.flat[:] = 1

    def __call__(self, state: State, rng: np.random.Generator) -> None:
        free, x = self.target.free.flat, state.position.flat
        self._count_block_curvature(state.z)
        self._condition_on_strengths(state, rng)
        mass = self.curvature.flat * self._curvature_scale.flat + self._precision.flat
        steps = free * F(self.step * rng.uniform(0.7, 1.2)) / np.sqrt(mass)
        momentum, origin = rng.standard_normal(len(x), dtype=F) * free, x.copy()
        log_ratio, before, after = trajectory(
            self.target.dyads,
            state.z,
            (
                self._mean.flat,
                self._precision.flat,
                state.prior.coupling.flat,
                state.prior.partners,
            ),
            state.position,
            self._gradient,
            momentum,
            steps,
            self.stages,
            self._squares.flat,
        )
        self.acceptance = float(np.exp(min(log_ratio, 0))) if np.isfinite(log_ratio) else 0.0
        self.diverged = not abs(log_ratio) < _DIVERGENCE
        state.log_likelihood = after
        if rng.random() >= self.acceptance:
            x[:], state.log_likelihood = origin, before

    def _condition_on_strengths(self, state: State, rng: np.random.Generator) -> None:
        """A factor's curvature grows with its strength, but the mass must not depend on what the
        trajectory moves. So it depends on an auxiliary variable, a noisy copy of the strengths,
        on which the trajectory's prior is conditioned."""
        strengths, prior = state.position.terms.strengths, state.prior
        noise = rng.normal(0, _AUXILIARY_SD, len(strengths)) * self.target.free.terms.strengths
        copies = strengths + noise
        self._mean.flat[:], self._precision.flat[:] = prior.mean.flat, prior.precision.flat
        precision = self._precision.terms.strengths
        precision += _AUXILIARY_SD**-2
        self._mean.terms.strengths[:] = copies / (_AUXILIARY_SD**2 * precision)
        self._curvature_scale.terms.factors[:] = (copies**2 + _AUXILIARY_SD**2) / (1 + abs(copies))

    def _count_block_curvature(self, z: np.ndarray) -> None:
        """Blocks grow and shrink too fast for a curvature that the warm-up fixed."""
        K, (i, j) = len(self.curvature.terms.C), self.target.links
        links = np.bincount(z[i] * K + z[j], minlength=K * K).reshape(K, K)
        sizes = np.bincount(z[: self.target.n], minlength=K)
        variance = links * (1 - links / (np.outer(sizes, sizes) + 1.0))
        if self.target.symmetric:
            variance[np.diag_indices(K)] /= 2
        self.curvature.terms.C[:] = variance + 1

    def tune(self, iteration: int, n_warmup: int) -> None:
        """Adapt the step and the mass. It must not be called once draws are kept."""
        self.step *= float(np.exp((self.acceptance - _ACCEPTANCE) * 2 / (iteration + 4) ** 0.6))
        self.step = min(self.step, _LONGEST_STEP)
        if self.acceptance > 0.1 and 3 <= iteration < _MASS_SHARE * n_warmup:
            self._squares.flat[:] -= self._precision.flat
            if (factors := self._squares.terms.factors).size:  # one figure for a node's factors
                scale = self._curvature_scale.terms.factors[0, 0].sum()
                factors[:] = factors.sum(axis=2, keepdims=True) / scale
            curvature = self.curvature.flat
            curvature += (self._squares.flat - curvature) * F(4 / (iteration + 20))
            np.maximum(curvature, 0, out=curvature)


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
    nodes share it gets the variance: far from equilibrium, their mean gradient would pass for a
    curvature, and the mass that it gave them would keep them there.
    """
    x, g = position.flat, gradient.flat
    mean, precision, coupling, partners = prior
    log_ratio, before, after, last = 0.0, 0.0, 0.0, stages.shape[1] - 1
    squares.fill(0)
    n_shared = len(x) - position.terms.degrees.size - position.terms.factors.size
    mean_gradient = np.zeros(n_shared, F)
    for stage in range(last + 1):
        g.fill(0)
        at_an_end = stage == 0 or stage == last
        after = log_likelihood(dyads, position.terms, z, gradient.terms, at_an_end)
        kick, drift, energy = stages[0, stage], stages[1, stage], 0.0
        for k in range(len(x)):
            partner = x[partners[k]] - mean[partners[k]]
            prior_slope = precision[k] * (x[k] - mean[k]) + coupling[k] * partner
            g[k] -= prior_slope
            if at_an_end:
                moved = momentum[k] + (kick * steps[k] * g[k] if stage else F(0))
                energy += (np.float64(prior_slope) * (x[k] - mean[k]) + np.float64(moved) ** 2) / 2
        for k in range(len(x)):
            squares[k] += g[k] * g[k] / F(last + 1)
            momentum[k] += kick * steps[k] * g[k]
            x[k] += drift * steps[k] * momentum[k]
        for k in range(len(mean_gradient)):
            mean_gradient[k] += g[k] / F(last + 1)
        if stage == 0:
            before, log_ratio = after, energy - after
        elif stage == last:
            log_ratio += after - energy
    for k in range(len(mean_gradient)):
        squares[k] -= mean_gradient[k] ** 2
    return log_ratio, before, after
