"""The parts of the Sweep page."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from lfbm.engine.model.setting_table import idle_reasons
from lfbm.engine.model.settings import SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation import sweeps
from lfbm.evaluation.advice import advise
from lfbm.evaluation.experiment import BOTH_PENALTIES
from lfbm.evaluation.results import in_symbols
from lfbm.evaluation.sweeps import Sweep
from lfbm.models.additive import AdditiveModel
from lfbm.models.registry import MODELS
from lfbm.network import Network
from lfbm.plots import sweep as plots
from lfbm.ui import choices, linked
from lfbm.ui.charts import chart
from lfbm.ui.compare import options, results, running
from lfbm.ui.controls import CONTROLS, Control, as_text
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

PAGE = "sweep"
AUTO = "auto"
MOST_VALUES = 12
_MOST_CHARACTERS = 200
_VARIED = {
    "d": "Factors d",
    "K": "Blocks K",
    "d,K": "Both d and K",
    "eta": "Step size η",
    BOTH_PENALTIES: "Factors' prior",
    "lambda_c": "Blocks' prior",
    "lambda_degree": "Degrees' prior",
    "lambda_beta": "Covariates' prior",
    AUTO: "Choose d and K for me",
}
_FACTORS = "**d** is the number of factors, the hidden traits that each node has more or less of."
_BLOCKS = "**K** is the number of blocks, the groups of nodes that link alike."
_PRIOR = "A prior holds back {}, so that the model does not learn accidents. **λ** is its strength."
_MEANINGS = {
    "d": _FACTORS,
    "K": _BLOCKS,
    "d,K": f"{_FACTORS} {_BLOCKS}",
    "eta": "**η** is the length of each step that the paper's solver takes while it fits.",
    BOTH_PENALTIES: _PRIOR.format("each node's factors (its hidden traits)"),
    "lambda_c": _PRIOR.format("the differences between blocks (groups of nodes)"),
    "lambda_degree": _PRIOR.format("each node's own readiness to link"),
    "lambda_beta": _PRIOR.format("the effects of covariates (numbers known for each pair)"),
    AUTO: f"{_FACTORS} {_BLOCKS}",
}
_READINGS = {
    "steps": "Lower is quicker. A fit has converged when further steps no longer improve it.",
    "auc": "How well the model finds links that were hidden from it: 0.5 is guessing and 1 is "
    "perfect.",
    "nmi": "How well its blocks match the known labels: 0 is not at all and 1 is exactly.",
    "weight_error": "How far its guesses of the hidden links' weights are off: 0 is perfect.",
}

Grid = dict[str, list[Any]]  # by the arguments of `lfbm.sweep`


class Request(NamedTuple):
    grid: Grid
    models: tuple[str, ...]
    repeats: int


def _controls_of(argument: str) -> list[str]:
    """The sidebar's controls that a swept argument stands for."""
    return {"n_factors": ["d"], "n_blocks": ["K"], BOTH_PENALTIES: ["lambda_u", "lambda_v"]}.get(
        argument, [argument]
    )


def _kind_in_use(workspace: Workspace, arguments: Iterable[str]) -> str:
    """Its name among the models. Only the single fit has a step size."""
    return "lfbm" if workspace.sampler is None or "eta" in arguments else "posterior"


def what_to_vary() -> str:
    varied = linked.tabs("vary", _VARIED)
    st.caption(f"{_MEANINGS[varied]} Every other setting stays as it is in the sidebar.")
    return varied


def controls(workspace: Workspace, varied: str) -> Request:
    """Raises InputError, once all the controls are drawn, if the values cannot be used."""
    arguments = {
        name: CONTROLS[name].argument if name in CONTROLS else name for name in varied.split(",")
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = {
            argument: _values_input(name, argument, workspace.network)
            for name, argument in arguments.items()
        }
        kind = _kind_in_use(workspace, typed)
        models, repeats = options.models([kind]), options.repeats(3)
    grid = {name: _values(name, text, workspace) for name, text in typed.items()}
    if models and kind not in models:
        st.caption(f"The model in use, {MODELS[kind].title}, is not among these models.")
    if "eta" in grid and workspace.parameters["solver"] != "mm":
        st.caption(
            "The solver in the sidebar has no η, so these are single fits by the paper's solver, "
            "and using a value changes to that solver."
        )
    elif why := _why_flat(workspace, grid):
        st.caption(f"{why} So expect the same scores at every value.")
    return Request(grid, tuple(models), repeats)


def _why_flat(workspace: Workspace, grid: Grid) -> str | None:
    idle = idle_reasons(SETTINGS, workspace.parameters, workspace.network)
    return idle.get(CONTROLS[_controls_of(next(iter(grid)))[0]].argument)


def _values_input(name: str, argument: str, network: Network) -> str:
    usual = ", ".join(map(as_text, sweeps.usual_values(argument, network)))
    help = f"The values to try: up to {MOST_VALUES}, with commas between them."
    help += " The value in use is always tried too, and so is the automatic value of a prior."
    control = Control(f"{name}_values", "", plots.TITLES[argument], help)
    text, tied = linked.bound(control, usual, lambda text: text[:_MOST_CHARACTERS])
    st.text_input(control.label, text, width=260, **tied)
    return text


def _values(argument: str, text: str, workspace: Workspace) -> list[Any]:
    """Within the limits of the sidebar's control, so that any of them can be applied."""
    control, title = CONTROLS[_controls_of(argument)[0]], plots.TITLES[argument]
    network, setting = workspace.network, _model_in_use(workspace).table.get(control.argument)
    if control.name in ("d", "K") and control.limits is not None:
        control = replace(
            control, limits=(control.limits[0], min(control.limits[1], network.n_nodes))
        )
    words = text.replace(",", " ").replace(";", " ").split()
    if not 1 <= len(words) <= MOST_VALUES:
        raise InputError(f"{title}: give 1 to {MOST_VALUES} values, not {len(words)}.")
    values = set(current(workspace, [argument]).values())
    for word in words:
        try:
            values.add(SETTINGS[control.argument].from_word(control.parse(word)))
        except ValueError as allowed:
            raise InputError(f"{title}: {word[:40]!r} is not {allowed}.") from None
    if setting is not None and None in setting.automatic:
        # The sidebar has no "auto" for λ_β, where its default stands for that with the posterior.
        values = values - {SETTINGS[control.argument].default} | {None}
    return sorted(values, key=lambda value: -1 if value in (None, AUTO) else value)


def _model_in_use(workspace: Workspace) -> AdditiveModel:
    return workspace.posterior() or workspace.model()


def task(workspace: Workspace, request: Request) -> running.Task:
    """The sidebar's own value is one point of the grid, so applying another repeats no fit."""
    grid, models, repeats = request
    swept = {CONTROLS[name].argument for argument in grid for name in _controls_of(argument)}
    settings = {name: v for name, v in workspace.parameters.items() if name not in swept}
    settings |= workspace.sampler or {}
    if "eta" in grid:
        settings["solver"] = "mm"
    arguments = (grid, models, workspace.hidden, repeats)
    plan = partial(sweeps.plan, workspace.network, *arguments, **settings)
    return running.experiment_task(PAGE, workspace, repr((arguments, settings)), plan, sweeps.steps)


def apply(setting: dict[str, Any]) -> None:
    values = {name: v for argument, v in setting.items() for name in _controls_of(argument)}
    values = {
        name: _automatic(name) if v in (None, AUTO) else int(v) if name in ("d", "K") else float(v)
        for name, v in values.items()
    }
    choices.choose(**values, **({"solver": "mm"} if "eta" in values else {}))


def _automatic(name: str) -> Any:
    return AUTO if AUTO in CONTROLS[name].stops else SETTINGS[name].default


def current(workspace: Workspace, arguments: list[str]) -> dict[str, Any]:
    """The sidebar's values, of those arguments that have one there. None is automatic."""
    values = _model_in_use(workspace).get_params()
    if values["lambda_u"] == values["lambda_v"]:
        values[BOTH_PENALTIES] = values["lambda_u"]
    if values.get("solver") != "mm":
        values.pop("eta", None)
    return {name: values[name] for name in arguments if name in values}


def use_button(workspace: Workspace, setting: dict[str, Any], is_safe: bool = True) -> None:
    in_use = current(workspace, list(setting)) == setting
    label = f"{'Using' if in_use else 'Use'} {plain(in_symbols(setting))}"
    help = "Puts this value in the sidebar, so that every page uses it."
    look: Any = "primary" if is_safe else "secondary"
    st.button(label, on_click=apply, args=(setting,), type=look, disabled=in_use, help=help)


def clickable(figure: go.Figure, name: str, how: str, arguments: list[str]) -> None:
    """A chart on which a click applies the setting under it."""

    def clicked() -> None:
        for point in st.session_state[name].selection.points[:1]:
            if values := point.get("customdata"):
                apply(dict(zip(arguments, values, strict=True)))
                running.redraw_page()

    chart(figure, name, how, on_select=clicked, selection_mode="points")


def draw(workspace: Workspace, found: Sweep, state: running.State) -> None:
    found = found if state == "running" else found.so_far
    done, total = found.progress
    is_whole = state != "running" and done == total
    measures = [name for name in results.chartable(found) if name in _READINGS]
    if found.counts_steps and (not is_whole or found.runs["steps"].notna().any()):
        measures.insert(0, "steps")
    with st.container():
        if is_whole and found.best:
            _advise(workspace, found)
        results.failures(found)
        if found.aim not in measures and (why := found.why_no_auc()):
            st.warning(why, icon=":material/warning:")
    if measures:
        _charts(workspace, found, measures, is_whole)
    st.caption(
        f"Settings: {found.setup}. A split hides some pairs from the model, to test it on them. "
        "A value that you pick from these charts has been chosen on those same pairs, so its "
        f"score is a little too good. “{_VARIED[AUTO]}” does not look at them."
    )
    results.table(found)


def _advise(workspace: Workspace, found: Sweep) -> None:
    everyone = [each for each in found.experiment.contenders if each.name in found.best]
    kind = _kind_in_use(workspace, found.swept)
    ours = next((each for each in everyone if each.kind == kind), everyone[0])
    advice = advise(found, ours, current(workspace, found.swept))
    text = plain(" ".join(found.findings))
    if advice is not None:
        whose = f"For {ours.title}: " * (len(everyone) > 1)
        text = f"**{plain(whose + advice.why)}**  \n{text}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(text, icon=":material/flag:")
        if advice is not None:
            use_button(workspace, advice.setting, is_safe=not advice.warning)
    if advice is not None and advice.warning:
        st.warning(advice.warning, icon=":material/warning:")


def _charts(workspace: Workspace, found: Sweep, measures: list[str], is_whole: bool) -> None:
    swept, here = found.swept, current(workspace, found.swept)
    if len(swept) == 1:
        for column, measure in zip(st.columns(len(measures)), measures, strict=True):
            figure = plots.curves(found, measure, here)
            with column:
                clickable(figure, f"sweep-{measure}", _READINGS[measure], swept)
        st.caption(
            "Each point is a mean over the splits, and its bar reaches one standard deviation "
            "either way. Click a point to use its value. The value in use is shaded."
        )
        return
    for contender in found.experiment.contenders:
        for column, measure in zip(st.columns(len(measures)), measures, strict=True):
            if measure in found.measured(contender) or not is_whole:
                figure = plots.grid_map(found, contender, measure, here)
                with column:
                    clickable(figure, f"map-{measure}-{contender.name}", _READINGS[measure], swept)
    st.caption(
        "Each cell is a mean over the splits, and darker is better. Click a cell to use its "
        "values. The one in use is outlined."
    )
