"""What the Compare page is asked for, and the work that answers it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.errors import InputError
from lfbm.evaluation import comparison
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.experiment import Experiment, Outcomes
from lfbm.evaluation.paired import CALLS
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.clustering import MOST_LOUVAIN_SIZE
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import DEFAULT_MODELS, MODELS, PAPER_MODELS
from lfbm.network import needs_weights
from lfbm.runtime import Steps
from lfbm.ui import linked
from lfbm.ui.compare import options, running, scene
from lfbm.ui.workspace import Workspace

PAGE = "compare"
_REPEATS = 3  # as many as the usual rivals finish in ten seconds, on the network that opens first
_LINE_UPS = {"The usual rivals": DEFAULT_MODELS, "The paper's five": PAPER_MODELS, "All": MODELS}
_MOST_POSTERIOR_SECONDS = 10  # a split; beyond it, the verdict would wait minutes on one model


class Request(NamedTuple):
    models: tuple[str, ...]
    repeats: int
    tune: bool


def controls(workspace: Workspace, row: DeltaGenerator, about: DeltaGenerator) -> Request:
    """The menu goes in `row`, and the words on the contest in `about`."""
    seconds = _posterior_seconds(workspace)
    usual = [name for name in _ours_first(DEFAULT_MODELS) if _suits(name, workspace)]
    if is_slow := seconds > _MOST_POSTERIOR_SECONDS and "posterior" in usual:
        usual.remove("posterior")
    with row, st.popover("Models and splits", icon=":material/tune:"):
        models = options.models(usual)
        with st.container(horizontal=True):
            for title, names in _LINE_UPS.items():
                chosen = ("models", _ours_first(names))
                st.button(title, on_click=linked.put, args=chosen, icon=":material/groups:")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            repeats, tune = options.repeats(_REPEATS), options.tune()
    about.caption(_contest(workspace.hidden, repeats), width="stretch")
    if is_slow and models == usual:
        about.button(
            f"Add the {MODELS['posterior'].title} (about {running.duration(seconds * repeats)})",
            on_click=linked.put,
            args=("models", [*usual, "posterior"]),
            help=f"{MODELS['posterior'].description} It is left out here because it is slow.",
            type="tertiary",
            icon=":material/add:",
        )
    return Request(tuple(models), repeats, tune)


def _suits(name: str, workspace: Workspace) -> bool:
    """Whether one of the usual models would have anything to show for this network."""
    network, entry = workspace.network, MODELS[name]
    if needs_weights(network):
        return entry.build(LFBM(use_weights=True)).learns_weights
    return name != "louvain" or network.n_nodes + network.n_links <= MOST_LOUVAIN_SIZE


def _ours_first(names: Iterable[str]) -> list[str]:
    """Its groups may give the pictures their order."""
    return sorted(names, key=lambda name: name != "lfbm")


def _posterior_seconds(workspace: Workspace) -> float:
    try:
        posterior = workspace.posterior() or BayesianLFBM.like(workspace.model())
        return posterior.estimate_seconds(workspace.network)
    except InputError:  # the comparison will say which setting is wrong
        return 0.0


def _contest(hidden: float, repeats: int) -> str:
    if not hidden:
        return "No pairs of nodes are hidden, so the models are judged only on their groups."
    again = f", of which there are {repeats}" if repeats > 1 else ""
    return (
        f"We hide {100 * hidden:g}% of the pairs of nodes. Each model learns from the rest, and "
        f"says which hidden pairs are links. That is one *split*{again}."
    )


def task(workspace: Workspace, request: Request) -> running.Task:
    models, repeats, tune = request
    arguments = (workspace.network, models, workspace.hidden, repeats, tune)
    settings = workspace.parameters | (workspace.sampler or {})
    plan = partial(comparison.plan, *arguments, **settings)
    fits = running.experiment_task(PAGE, workspace, (workspace.signature, request), plan, _steps)
    return replace(fits, steps=partial(_with_pictures, fits.steps))


def _with_pictures(steps: Callable[[], Steps[None]]) -> Steps[None]:
    """Each report holds a scene in place of the bare results."""
    shown = None
    for progress in steps():
        if progress is not None:
            shown = yield from scene.following(progress.results, shown)
        yield progress and replace(progress, results=shown)


def _steps(experiment: Experiment, known: Outcomes) -> Steps[Comparison]:
    """The first split's models are drawn, so one that was not kept is fitted again."""
    usable = {k: each for k, each in known.items() if each.model or experiment.distinct[k].repeat}
    return comparison.steps(experiment, known=usable, keep_first=True)


def offer_more_splits(found: Comparison) -> None:
    """Where they could decide a call. The fits so far are kept."""
    repeats, (done, total) = found.experiment.repeats, found.progress
    more = min(max(2 * repeats, _REPEATS), options.MOST_REPEATS)
    is_open = found.standings.isin([CALLS["tie"], CALLS["unknown"]]).any(axis=None)
    if done == total and is_open and more > repeats:
        st.button(
            f"Use {more} splits, to decide closer calls",
            on_click=linked.put,
            args=("repeats", more),
            icon=":material/add:",
        )
