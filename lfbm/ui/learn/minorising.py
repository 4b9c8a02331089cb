"""The paper's solver, one update at a time, with the bound that each one climbs."""

from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from lfbm.datasets.generators import paper
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.solvers import fitting, mm
from lfbm.engine.solvers.mm import PARTS
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.plots import binning, matrices, style
from lfbm.runtime import Steps, quietly
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider, two_columns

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
_LEAST_GAIN = 0.01  # the objective is rounded at about a thousandth of this
_START_SPREAD = 0.7
_STEP_SIZES = np.linspace(0, 3.2, 33)

_UPDATES = {
    done + 1: f"{done + 1}: {PART_NAMES[PARTS[done % len(PARTS)]]}" for done in range(N_UPDATES)
}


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
    def is_spent(self) -> bool:
        """Whether the part is so near its best that a close look would show only rounding."""
        return self.bound is not None and self.rises.max() < _LEAST_GAIN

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
        if update.is_spent:
            return (
                f"The {PART_NAMES[update.part]} is already about as good as it can be: no step "
                f"size gains even {_LEAST_GAIN}, so the curves are flat. **An update gains only "
                "where there is something left to learn.**"
            )
        if update.bound is None and not update.along[-1]:
            return "Each node is already in its best block, so this update moves none."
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
            rise = max(after.objective - state.objective, 0)  # any less is rounding
        except mm.Overshoot as overshoot:
            after, rise = state, -overshoot.fall
        along, rises, bound, printed = (
            _moves(problem, state, after) if part == "z" else _line(solver, state, part)
        )
        predictor = Predictor([after.parameters.frozen()], network.directed)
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
    rises = np.array([each.objective for each in values]) - state.objective
    return sizes, rises, bound, printed


def _moves(
    problem: Problem, before: State, after: State
) -> tuple[np.ndarray, np.ndarray, None, None]:
    z, rises = before.parameters.z.copy(), [0.0]
    for node in np.flatnonzero(z != after.parameters.z):  # the order in which the sweep goes
        z[node] = after.parameters.z[node]
        moved = problem.evaluate(replace(before.parameters, z=z.copy()))
        rises.append(moved.objective - before.objective)
    return np.arange(len(rises)), np.array(rises), None, None


def _update_figure(step: Update, eta: float, with_printed: bool) -> go.Figure:
    along = "Nodes moved" if step.bound is None else f"Step size η, for the {PART_NAMES[step.part]}"
    figure = style.figure(along, "Gain in the objective", figures.HEIGHT)
    figures.curve(figure, step.along, step.rises, "Objective", style.ACCENT)
    if step.bound is None or step.printed is None:
        figures.mark(figure, step.along[-1], step.rise, "This update")
        return figure.update_xaxes(dtick=1 + len(step.along) // 8)
    figures.curve(figure, step.along, step.bound, "Bound", style.block_colour(1), "dash")
    if with_printed:
        figures.curve(figure, step.along, step.printed, "The paper's bound", style.NEUTRAL, "dot")
    figures.mark(figure, eta, step.rise, "This update")
    top = 1 if step.is_spent else max(step.rises.max(), step.printed.max())
    shown = [min(-0.5 * top, 1.2 * step.rise), 1.1 * top]
    return figure.update_yaxes(range=shown, zeroline=True, hoverformat=".3f")


def _climb_figure(result: Climb, n_done: int, usual: Climb) -> go.Figure:
    """Beside the usual step size, and with the fall of an update that was refused."""
    figure = style.figure("Update", "Objective", figures.HEIGHT)
    for each in [result] if result.eta == usual.eta else [usual, result]:
        heights = each.start + np.cumsum([0, *(update.rise for update in each.updates)])
        look = (style.ACCENT, "solid") if each is result else (style.NEUTRAL, "dot")
        figures.curve(figure, np.arange(len(heights)), heights, f"η = {each.eta:g}", *look)
    figures.mark(figure, n_done, heights[n_done], "This update")
    return figure.update_traces(showlegend=False, selector=-1).update_layout(showlegend=True)


def _show() -> str | None:
    left, right = two_columns()
    with left, st.container(horizontal=True, vertical_alignment="center"):
        help = "The solver updates the model's five parts in turn. One round of them is a step."
        number = linked.choice("slider", "update", "Update", _UPDATES, 1, help)
        st.button("One more update", on_click=setting(update=number % len(_UPDATES) + 1))
    with right:
        help = "At 1, an update goes to the top of the dashed curve."
        eta = slider("step", "Step size η", ETAS, USUAL_ETA, help)
    if (climbs := computed(beside_the_usual, eta)) is None:
        return None
    result, usual = climbs
    shown = min(number, len(result.updates))
    update, network = result.updates[shown - 1], result.network
    line, climb, picture = st.columns([5, 3, 4], gap="medium")
    with line:
        how = "What each step size would gain. The dashed bound is what the solver can be sure of."
        how = "The objective as nodes change block, one by one." if update.bound is None else how
        chart(_update_figure(update, eta, has_moved(*LESSON.controls)), "one-update", how)
    with climb:
        chart(
            _climb_figure(result, shown, usual),
            "all-updates",
            "The objective after each update. Higher is better.",
        )
    with picture:
        layout = binning.arrange(network, "labels")
        chances = matrices.reconstruction(network, update.predictor, layout)
        title = f"The fit {'before' if update.rise < 0 else 'after'} update {shown}"
        figure = figures.matrix(network, layout, title, chances)
        chart(figure, "fit-so-far", "The model's chances, sorted by true block.")
    ended = f"The fit never reached update {number}: this is update {shown}. "
    return (ended if shown < number else "") + result.takeaway(update)


LESSON = Lesson(
    title="Steps",
    question="Is a longer step a better one?",
    task="The **objective** says how well a fit explains the training pairs, less the penalties. A "
    "**solver** raises it by updating one part of the model at a time, and **η** (eta) is the "
    "length of its steps. :primary[**Take a few updates, and then raise η past 2.**]",
    show=_show,
    background="The objective is hard to climb, but a parabola is easy. So the solver puts a "
    "parabola, the **bound**, under the objective, and climbs that. The method is called "
    "**minorise-maximise**. The parabola stays underneath if it bends at least as fast as the "
    "objective ever does. A pair with chance $p$ adds $p(1-p)$ to the bend, which is at most 1/4. "
    "The paper that introduced the LFBM prints 1/8. That is too little: its bound, the dotted "
    "curve, can rise above the objective.",
    controls=("update", "step"),
    answer=setting(step=3.0, update=1),
    on_explore={"network": "school", "solver": "mm", "eta": 0.2},
    what_to_try="There, raise η and count the steps.",
)
