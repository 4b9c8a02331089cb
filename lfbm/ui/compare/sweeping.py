"""The parts of the Sweep page."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from lfbm.errors import InputError
from lfbm.evaluation import sweeps
from lfbm.evaluation.experiment import BOTH_PENALTIES
from lfbm.evaluation.results import in_symbols
from lfbm.evaluation.scoring import MEASURES
from lfbm.evaluation.sweeps import Sweep
from lfbm.network import Network
from lfbm.plots import sweep as plots
from lfbm.ui import choices, defaults, linked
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
    "d": "d",
    "K": "K",
    "d,K": "d × K",
    "eta": "η",
    BOTH_PENALTIES: "λ factors",
    "lambda_c": "λ blocks",
    "lambda_degree": "λ degrees",
    "lambda_beta": "λ covariates",
    AUTO: "Choose d and K for me",
}
_DEFAULT_MODELS = ("lfbm",)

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


def what_to_vary() -> str:
    help = "Everything else stays as it is in the sidebar. A λ is the strength of a prior."
    return linked.tabs("vary", _VARIED, help=help)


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
        models, repeats = options.models(_DEFAULT_MODELS), options.repeats(3)
    grid = {name: _values(name, text, workspace.network) for name, text in typed.items()}
    if "eta" in grid and workspace.parameters["solver"] != "mm":
        st.caption("η acts only in the paper's solver, so this sweep uses that one.")
    elif why := _why_flat(workspace, grid):
        st.caption(f"{why} So this setting changes nothing in the LFBM.")
    return Request(grid, tuple(models), repeats)


def _why_flat(workspace: Workspace, grid: Grid) -> str | None:
    idle = defaults.idle_controls(defaults.as_controls(workspace.parameters), workspace.network)
    return idle.get(_controls_of(next(iter(grid)))[0])


def _values_input(name: str, argument: str, network: Network) -> str:
    usual = ", ".join(map(as_text, sweeps.usual_values(argument, network)))
    help = f"Up to {MOST_VALUES} values, with commas between them."
    control = Control(f"{name}_values", "", plots.TITLES[argument], help)
    text, tied = linked.bound(control, usual, lambda text: text[:_MOST_CHARACTERS])
    st.text_input(control.label, text, width=260, **tied)
    return text


def _values(argument: str, text: str, network: Network) -> list[Any]:
    """Within the limits of the sidebar's control, so that any of them can be applied."""
    control, title = replace(CONTROLS[_controls_of(argument)[0]], stops=()), plots.TITLES[argument]
    if control.name in ("d", "K") and control.limits is not None:
        control = replace(
            control, limits=(control.limits[0], min(control.limits[1], network.n_nodes))
        )
    words = text.replace(",", " ").replace(";", " ").split()
    if not 1 <= len(words) <= MOST_VALUES:
        raise InputError(f"{title}: give 1 to {MOST_VALUES} values, not {len(words)}.")
    values = set()
    for word in words:
        try:
            values.add(control.parse(word))
        except ValueError as allowed:
            raise InputError(f"{title}: {word[:40]!r} is not {allowed}.") from None
    return sorted(values)


def task(workspace: Workspace, request: Request) -> running.Task:
    """It does not depend on the sidebar's own value, so applying one does not start it again."""
    grid, models, repeats = request
    swept = {CONTROLS[name].argument for argument in grid for name in _controls_of(argument)}
    settings = {name: v for name, v in workspace.parameters.items() if name not in swept}
    if "eta" in grid:
        settings["solver"] = "mm"
    arguments = (grid, models, workspace.hidden, repeats)
    plan = partial(sweeps.plan, workspace.network, *arguments, **settings)
    return running.experiment_task(PAGE, workspace, repr((arguments, settings)), plan, sweeps.steps)


def apply(setting: dict[str, Any]) -> None:
    values = {name: v for argument, v in setting.items() for name in _controls_of(argument)}
    values = {n: int(v) if n in ("d", "K") else float(v) for n, v in values.items()}
    choices.choose(**values, **({"solver": "mm"} if "eta" in values else {}))


def current(workspace: Workspace, arguments: list[str]) -> list[Any]:
    """The value that each has in the sidebar, or None if it has no one value there."""
    values = dict(workspace.parameters)
    if values["lambda_u"] == values["lambda_v"]:
        values[BOTH_PENALTIES] = values["lambda_u"]
    if values["solver"] != "mm":
        del values["eta"]
    return [values.get(name) for name in arguments]


def use_button(workspace: Workspace, setting: dict[str, Any]) -> None:
    in_use = current(workspace, list(setting)) == list(setting.values())
    label = f"{'Using' if in_use else 'Use'} {plain(in_symbols(setting))}"
    help = "Sets the sidebar, and so every page."
    st.button(label, on_click=apply, args=(setting,), type="primary", disabled=in_use, help=help)


def clickable(figure: go.Figure, name: str, how: str, arguments: list[str]) -> None:
    """A chart on which a click applies the setting under it."""

    def clicked() -> None:
        for point in st.session_state[name].selection.points[:1]:
            if values := point.get("customdata"):
                apply(dict(zip(arguments, values, strict=True)))
                running.redraw_page()

    chart(figure, name, how, on_select=clicked, selection_mode="points")


def draw(workspace: Workspace, found: Sweep, is_whole: bool) -> None:
    measures = [name for name in results.chartable(found) if name in ("auc", "nmi")]
    with st.container():
        if is_whole and found.best:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(plain(" ".join(found.findings)), icon=":material/flag:")
                use_button(workspace, found.best.get("lfbm") or next(iter(found.best.values())))
        results.failures(found)
        if "auc" not in measures and (why := found.why_no_auc()):
            st.warning(why, icon=":material/warning:")
    if measures:
        _charts(workspace, found, measures, is_whole)
    st.caption(
        f"{found.setup}. A setting picked here has seen the hidden pairs, so its score flatters "
        f"it a little. “{_VARIED[AUTO]}” uses the training pairs alone."
    )
    results.table(found)


def _charts(workspace: Workspace, found: Sweep, measures: list[str], is_whole: bool) -> None:
    swept, here = found.swept, current(workspace, found.swept)
    if len(swept) == 1:
        how = (
            "Bars reach one standard deviation. Click a point to use it; the one in use is shaded."
        )
        for column, measure in zip(st.columns(len(measures)), measures, strict=True):
            with column:
                clickable(plots.curves(found, measure, here[0]), f"sweep-{measure}", how, swept)
    for contender in found.experiment.contenders if len(swept) == 2 else []:
        for column, measure in zip(st.columns(len(measures)), measures, strict=True):
            if measure in found.measured(contender) or not is_whole:
                how = (
                    f"Mean {MEASURES[measure]}. Click a cell to use it; the one in use is outlined."
                )
                figure = plots.grid_map(found, contender, measure, here)
                with column:
                    clickable(figure, f"map-{measure}-{contender.name}", how, swept)
