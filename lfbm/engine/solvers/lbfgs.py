"""The fast solver: L-BFGS on all continuous parameters at once, alternating with block moves."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.pairs import arc_weight
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.solvers.block_moves import sweep_promising
from lfbm.engine.solvers.quasi_newton import LBFGS, Iterate

STEPS_PER_ITERATION = 6  # between block moves, which cost several steps and outdate the scaling
_LEAST_CURVATURE = 0.05  # keeps the step finite for a node with no link and no penalty


class _Packing:
    """Parameters as one vector: bias, β, C, a, U, and then b and V unless the pairs are folded.

    Folded, b is a, and each column of V stays the multiple of U's that it starts as.
    The bias is taken at the covariates' means, which keeps the two from pulling at each other,
    and β along their principal axes.
    """

    def __init__(self, problem: Problem, start: Parameters) -> None:
        self.problem, self.folded = problem, problem.pairs.folded
        self.means = problem.links.moments[0]
        self.variances, self.axes = problem.links.principal_axes
        self.names = ("beta", "C", "a", "U") + (() if self.folded else ("b", "V"))
        self.shapes = [getattr(start, name).shape for name in self.names]
        self.cuts = np.cumsum([1, *(getattr(start, name).size for name in self.names)])
        signs = np.where(np.einsum("nd,nd->d", start.U, start.V) < 0, -1, 1)
        self.ties = (signs * factor_ratio(problem)).astype(F)

    def _join(self, bias: float, arrays: dict[str, np.ndarray]) -> np.ndarray:
        return np.concatenate([[bias], *(arrays[name].ravel() for name in self.names)], dtype=F)

    def pack(self, p: Parameters) -> np.ndarray:
        return self._join(p.bias + p.beta @ self.means, vars(p) | {"beta": p.beta @ self.axes})

    def unpack(self, x: np.ndarray, z: np.ndarray) -> Parameters:
        spans = zip(self.names, self.cuts, self.cuts[1:], self.shapes, strict=False)
        arrays: dict[str, Any] = {
            name: x[first:last].reshape(shape) for name, first, last, shape in spans
        }
        arrays["beta"] = (self.axes @ arrays["beta"]).astype(F)
        if self.folded:
            arrays |= {"b": arrays["a"], "V": arrays["U"] * self.ties}
        return Parameters(bias=float(x[0] - arrays["beta"] @ self.means), z=z, **arrays)

    def point(self, x: np.ndarray, state: State) -> Iterate[State]:
        g = self.problem.gradient(state)
        arrays = vars(g) | {"beta": (g.beta - g.bias * self.means) @ self.axes}
        if self.folded:
            arrays |= {"C": (g.C + g.C.T) / 2, "a": g.a + g.b, "U": g.U + g.V * self.ties}
        return Iterate(x, state.objective, self._join(g.bias, arrays), state)

    def inverse_curvature(self, p: Parameters) -> np.ndarray:
        """From the links alone: at a good fit, Σ σ(1 − σ) over pairs is near a count of links."""
        problem, links = self.problem, self.problem.links
        weight, n_links = F(arc_weight(problem.network, folded=False)), problem.network.n_links
        sums = {
            "beta": n_links * self.variances,
            "C": weight * links.between_blocks(p.z, p.n_blocks),
            "a": weight * links.out_degree,
            "U": weight * links.sum_over_receivers(p.V * p.V),
        }
        if not self.folded:
            sums |= {"b": weight * links.in_degree, "V": weight * links.sum_over_senders(p.U * p.U)}
        arrays = {name: value + F(problem.penalties[name]) for name, value in sums.items()}
        if self.folded:
            arrays |= {"a": 2 * arrays["a"], "U": 2 * arrays["U"]}
        curvature = np.maximum(self._join(n_links, arrays), F(_LEAST_CURVATURE))
        return np.reciprocal(curvature, out=curvature)


def factor_ratio(problem: Problem) -> float:
    """|V| / |U| at any optimum: the ratio that makes the two penalties least for a given U·V."""
    s = problem.settings
    return float(np.sqrt(s.lambda_u / s.lambda_v)) if s.lambda_u * s.lambda_v > 0 else 1.0


def iterate(problem: Problem, state: State) -> Iterator[State]:
    """The state after each iteration, without end. The objective never falls."""
    packing, optimiser = _Packing(problem, state.parameters), LBFGS()
    point = packing.point(packing.pack(state.parameters), state)
    moves_blocks = problem.settings.moves_blocks

    def evaluate(x: np.ndarray, by_block: bool) -> Iterate[State]:
        parameters = packing.unpack(x, point.detail.parameters.z)
        return packing.point(x, problem.evaluate(parameters, point.detail, by_block))

    while True:
        with np.errstate(over="ignore", invalid="ignore"):  # a wild trial step is just refused
            scale = packing.inverse_curvature(point.detail.parameters)
            for step in range(1, STEPS_PER_ITERATION + 1):
                by_block = moves_blocks and step == STEPS_PER_ITERATION
                higher = optimiser.step(point, partial(evaluate, by_block=by_block), scale)
                if higher is None:
                    break
                point = higher
            if moves_blocks:
                state = point.detail
                if state.data.sent is None:
                    state = problem.evaluate(state.parameters, state, by_block=True)
                moved = sweep_promising(problem, state)
                if (moved.z != state.parameters.z).any():
                    state = problem.evaluate(moved)
                    if state.objective > point.value:
                        point = packing.point(packing.pack(moved), state)
        yield point.detail
