"""The paper's solver: each part in turn steps toward the peak of a quadratic lower bound."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.engine.solvers.block_moves import sweep_all

# σ(1 − σ) is at most 1/4. The paper prints 1/8, with which the quadratic is no lower bound.
CURVATURE_BOUND = 0.25  # the most that σ(1 − σ) can be
PARTS = ("U", "V", "C", "beta", "z")
MOST_CURVATURE_CELLS = 100_000_000  # each node has a d×d matrix

_ARMIJO_SHARE = 1e-4  # of the rise that the slope promises; the textbook's value
_ARMIJO_HALVINGS = 30  # by then a step is below what float32 can tell
_ROUNDING = 1e-5  # a fall of this share of the objective is float32's doing, not the step's


class Overshoot(Exception):
    """A step beyond η = 2 lowered the objective."""

    def __init__(self, part: str, fall: float) -> None:
        self.part, self.fall = part, fall


class Updates:
    """The paper's updates, one part at a time. U takes a along, V takes b, and β the bias."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def update(self, state: State, part: str) -> State:
        """The state after one part's update; never a lower one."""
        problem, settings = self.problem, self.problem.settings
        if part == "z":
            moved = sweep_all(problem, state) if settings.moves_blocks else state.parameters
            if (moved.z == state.parameters.z).all():
                return state
            return max(state, problem.evaluate(moved), key=lambda each: each.objective)
        step, slope = self.full_step(state, part)
        if not slope > 0:
            return state
        eta = settings.eta
        for _ in range(_ARMIJO_HALVINGS):
            with np.errstate(over="ignore", invalid="ignore"):
                trial = problem.evaluate(moved_along(state.parameters, step, eta), state)
            rise = trial.objective - state.objective
            if rise >= (_ARMIJO_SHARE * eta * slope if settings.armijo else 0):
                return trial
            if not settings.armijo:
                if eta > 2 and not rise > -_ROUNDING * abs(state.objective):
                    raise Overshoot(part, -rise)
                break
            if eta <= 1:  # the bound guarantees this step, so only rounding is left
                break
            eta /= 2
        return state

    def full_step(self, state: State, part: str) -> tuple[dict[str, np.ndarray], float]:
        """The step to the bound's peak, and the objective's slope along it.

        At η times this step, the bound is the objective plus slope·(η − η²/2).
        """
        p, gradient = state.parameters, self.problem.gradient(state)
        if part == "C":
            Z = one_hot(p.z, p.n_blocks)
            pair_counts = Z.T @ self.problem.pairs.weighted_sums(Z, sending=True)
            curvature = CURVATURE_BOUND * pair_counts + self.problem.settings.lambda_c
            step = {"C": gradient.C / np.maximum(curvature, 1e-9)}
        elif part == "beta":
            both = self._inverse_for_beta @ np.array([gradient.bias, *gradient.beta])
            step = {"bias": both[0], "beta": both[1:]}
        else:
            step = self._row_steps(p, gradient, sending=part == "U")
        slope = sum(float(np.vdot(getattr(gradient, name), value)) for name, value in step.items())
        return step, slope

    @cached_property
    def _inverse_for_beta(self) -> np.ndarray:
        gram = self.problem.pairs.covariate_gram()
        penalties = [0.0] + [self.problem.settings.lambda_beta] * (len(gram) - 1)
        curvature = CURVATURE_BOUND * gram + np.diag(penalties)
        scale = np.outer(*[1 / np.sqrt(np.diag(curvature) + 1e-30)] * 2)
        return np.linalg.pinv(curvature * scale, rcond=1e-12, hermitian=True) * scale

    def _row_steps(self, p: Parameters, gradient: Parameters, sending: bool) -> dict:
        """For each node, (¼ Σ_j W_ij v_j v_jᵀ + λI)⁻¹ times its gradient."""
        factors, degrees = ("U", "a") if sending else ("V", "b")
        other, rows = (p.V if sending else p.U), getattr(gradient, factors)
        penalties = [self.problem.penalties[factors]] * p.n_factors
        if self.problem.settings.degree_terms:
            other = np.column_stack([other, np.ones(len(other), F)])
            rows = np.column_stack([rows, getattr(gradient, degrees)])
            penalties.append(self.problem.penalties[degrees])
        n, width = other.shape
        if width == 0:
            return {}
        first, second = np.triu_indices(width)
        sums = self.problem.pairs.weighted_sums(other[:, first] * other[:, second], sending)
        curvature = np.empty((n, width, width))
        curvature[:, first, second] = curvature[:, second, first] = CURVATURE_BOUND * sums
        diagonal = np.arange(width)
        curvature[:, diagonal, diagonal] *= 1 + 1e-5  # stays positive definite despite rounding
        curvature[:, diagonal, diagonal] += np.maximum(penalties, 1e-6)
        solved = np.linalg.solve(curvature, rows[:, :, None])[:, :, 0].astype(F)
        step = {factors: solved[:, : p.n_factors]}
        return step | {degrees: solved[:, -1]} if self.problem.settings.degree_terms else step


def moved_along(p: Parameters, step: dict[str, np.ndarray], eta: float) -> Parameters:
    return replace(p, **{name: getattr(p, name) + eta * value for name, value in step.items()})


def iterate(problem: Problem, state: State) -> Iterator[State]:
    """The state after each sweep over the parts, without end. May raise `Overshoot`."""
    updates = Updates(problem)
    while True:
        for part in PARTS:
            state = updates.update(state, part)
        yield state
