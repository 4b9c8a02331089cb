"""The paper's solver, one update at a time, with the bound that each one climbs."""

from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np

from lfbm.datasets.generators import paper
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.model.parameters import Predictor
from lfbm.engine.solvers import fitting, mm
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps, quietly

ETAS = (0.2, 0.5, 1.0, 1.5, 1.9, 2.5, 3.0)
USUAL_ETA = 1.0
N_UPDATES = 6 * len(mm.PARTS)
PART_NAMES = {
    "U": "sending factors",
    "V": "receiving factors",
    "C": "blocks' table",
    "beta": "base rate",  # there are no covariates
    "z": "nodes' blocks",
}
_START_SPREAD = 0.7
_STEP_SIZES = np.linspace(0, 3.2, 33)


@dataclass(frozen=True, eq=False)
class Update:
    """`rises` is the objective less its value before, at each of `along`.

    `along` is the step size η, or for z the number of nodes moved so far, which has no bounds.
    """

    part: str
    along: np.ndarray
    rises: np.ndarray
    bound: np.ndarray | None  # with the curvature 1/4
    printed: np.ndarray | None  # with the paper's 1/8
    rise: float  # of the step itself; below 0 if it was refused
    objective: float  # afterwards
    predictor: Predictor

    @property
    def printed_fails(self) -> bool:
        """Whether the quadratic with 1/8 rises above the objective that it should stay under."""
        if self.printed is None:
            return False
        return bool((self.printed - self.rises).max() > 0.02 * self.printed.max())


@dataclass(frozen=True, eq=False)
class Climb:
    network: Network
    eta: float
    start: float
    updates: list[Update]  # cut short by an update that would lower the objective

    def takeaway(self, update: Update) -> str:
        if update.bound is None:
            return (
                "A node is in one block or another, so this update has no step size: each node in "
                f"turn takes its best block. Nodes moved: {int(update.along[-1])}. The objective "
                f"rose by {update.rise:,.1f}, and no single move lowered it."
            )
        text = (
            "The bound peaks at η = 1 and is back at its start at η = 2. The objective is never "
            "below it, so **any η between 0 and 2 must gain, and a longer step can lose.** "
        )
        if update.rise < 0:
            text += (
                f"With η = {self.eta:g} this step would lose {-update.rise:,.1f}, so the fit stops."
            )
        else:
            text += f"With η = {self.eta:g} this step gains {update.rise:,.3g}"
            text += ", which nothing promised." if self.eta > 2 else "."
        if update.printed_fails:
            text += (
                " The dotted curve, explained below, is no lower bound: it passes the objective."
            )
        return text


def run(eta: float) -> Steps[Climb]:
    network = paper(n_nodes=60, noise=0.2)
    model = LFBM(2, 3, solver="mm", init="random", eta=eta, degree_terms=False)
    model.set_params(lambda_u=2.0, lambda_v=2.0)
    problem, start = yield from quietly(fitting.begin(network, model.resolve(network, seed=0)))
    # The usual start has factors near 0, whose first steps are too small to see.
    p = start.stages[-1][1].parameters
    U, V = (factors * np.float32(_START_SPREAD / factors.std()) for factors in (p.U, p.V))
    state = first = problem.evaluate(replace(p, U=U, V=V))
    solver, updates = mm.Updates(problem), []
    for part in islice(cycle(mm.PARTS), N_UPDATES):
        try:
            after = solver.update(state, part)
            rise = after.objective - state.objective
        except mm.Overshoot as overshoot:
            after, rise = state, -overshoot.fall
        along, rises, bound, printed = (
            _moves(problem, state, after) if part == "z" else _line(solver, state, part)
        )
        predictor = Predictor(after.parameters.frozen(), network.directed)
        updates.append(Update(part, along, rises, bound, printed, rise, after.objective, predictor))
        yield len(updates) / N_UPDATES
        if rise < 0:
            break
        state = after
    return Climb(network, eta, first.objective, updates)


def beside_the_usual(eta: float) -> Steps[tuple[Climb, Climb]]:
    result = yield from run(eta)
    return result, result if eta == USUAL_ETA else (yield from quietly(run(USUAL_ETA)))


def _line(
    solver: mm.Updates, state: State, part: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    problem, sizes = solver.problem, _STEP_SIZES
    step, slope = solver.full_step(state, part)
    values = [problem.evaluate(mm.moved_along(state.parameters, step, float(t))) for t in sizes]
    # Along a full step the bound's curvature equals its slope. 1/8 halves the data's share of it.
    prior = sum(problem.penalties.get(name, 0) * np.sum(each**2) for name, each in step.items())
    bound, printed = (slope * sizes - bend * sizes**2 / 2 for bend in (slope, (slope + prior) / 2))
    return sizes, np.array([each.objective for each in values]) - state.objective, bound, printed


def _moves(
    problem: Problem, before: State, after: State
) -> tuple[np.ndarray, np.ndarray, None, None]:
    z, rises = before.parameters.z.copy(), [0.0]
    for node in np.flatnonzero(z != after.parameters.z):  # the order in which the sweep goes
        z[node] = after.parameters.z[node]
        moved = problem.evaluate(replace(before.parameters, z=z.copy()))
        rises.append(moved.objective - before.objective)
    return np.arange(len(rises)), np.array(rises), None, None
