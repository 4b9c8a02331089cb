"""The fit that answers a visitor: on all the data, with the names that they gave its blocks."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from lfbm.evaluation import answers, metrics
from lfbm.evaluation.answers import NamedGroup
from lfbm.evaluation.trial import Trial
from lfbm.models.stack import Stack
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.ui import linked, visitors, work

_ALL, _SCORED = "all", "scored"
_RANKER, _MODEL, _STACK = "ranker", "model", "stack"
_MOST_NAMES = 500  # kept for a visitor, over all networks and fits
_WHICH_FIT = (
    "To test the model, some pairs are hidden from one fit, which is then scored on them. That "
    "fit has missed some of your links, so a second one, with the same settings, sees all the data."
)
_WHICH_RANKER = (
    "The stack adds to the model what it cannot see, such as how many neighbours two nodes share. "
    "It is usually the best predictor, and takes about ten times as long."
)


@dataclass
class Kept:
    """Work on the pool is handed this, as it cannot reach the visitor's session."""

    whole: Trial | None = None  # the latest fit to all the data
    as_saved: Trial | None = None  # a reopened fit that came without one
    # With a hash of the nodes' names, so that they outlast reading a file again.
    groups: tuple[tuple[int, NamedGroup], ...] = ()

    def on_all_data(self, scored: Trial) -> Steps[Trial]:
        if (whole := self.whole) is None or whole.scored is not scored:
            whole = self.whole = yield from answers.on_all_data(scored)
        return whole

    def named(self, trial: Trial) -> Trial:
        names = answers.names_of_blocks(self._groups_of(trial.network), trial.model.labels_)
        return trial if names == trial.block_names else replace(trial, block_names=names)

    def rename(self, trial: Trial, block: int, name: str) -> None:
        nodes = _nodes_key(trial.network)
        own = answers.renamed(self._groups_of(trial.network), trial.model.labels_, block, name)
        others = [each for each in self.groups if each[0] != nodes]
        self.groups = (*others, *((nodes, group) for group in own))[-_MOST_NAMES:]

    def _groups_of(self, network: Network) -> list[NamedGroup]:
        nodes = _nodes_key(network) if self.groups else None
        return [group for key, group in self.groups if key == nodes]


def _nodes_key(network: Network) -> int:
    return hash(tuple(network.names))


def kept() -> Kept:
    return visitors.kept("answers", Kept)


def reopen(saved: Trial) -> None:
    """Take over what a saved fit holds besides its scored fit."""
    mine = kept()
    mine.whole, mine.as_saved = (None, saved) if saved.hidden else (saved, None)
    for block, name in saved.block_names.items():
        mine.rename(saved, block, name)


def has_two_fits(scored: Trial) -> bool:
    """A paused fit is shown as it stands."""
    return bool(scored.hidden and scored.model.stop_reason_)


def wants_all_data(scored: Trial) -> bool:
    options = {_ALL: "Fit to all the data", _SCORED: f"Scored fit, to {scored.fitted_to}"}
    default = _SCORED if scored is kept().as_saved else _ALL
    return linked.choice("box", "fit", "Answers from", options, default, _WHICH_FIT) == _ALL


class Stacked(NamedTuple):
    stack: Stack
    auc: float | None  # of its twin that was fitted without the hidden pairs


def current(scored: Trial, all_data: bool) -> Trial | None:
    """Waited for. None, with the reason shown, if there is none."""
    trial: Trial | None = scored
    if all_data:
        steps = partial(kept().on_all_data, scored)
        trial = work.result_of("all-data", scored, steps, "Fitting to all the data")
    if trial is None:
        return None
    stacked = None
    if st.query_params.get(_RANKER) == _STACK:
        stacked = work.result_of(_STACK, trial, partial(_stacking, trial), "Fitting the stack")
    named = kept().named(trial)
    # The same object from one run of the page to the next, so that work on it is not redone.
    identity = trial, stacked, named.block_names
    if st.session_state.get("answering", (None,))[0] != identity:
        st.session_state["answering"] = identity, replace(named, stack=stacked and stacked.stack)
    return st.session_state["answering"][1]


def _stacking(trial: Trial) -> Steps[Stacked]:
    scored, stack = trial.scored, (yield from answers.stack_of(trial))
    if metrics.why_undefined(scored.split):
        return Stacked(stack, None)
    tested = stack if scored is trial else (yield from answers.stack_of(scored))
    return Stacked(stack, metrics.auc(scored.split, tested.link_scores(scored.split.pairs)))


def choose_ranker(trial: Trial) -> str:
    """The choice of what ranks missing links. Returns how the two did, once both are known."""
    options = {_MODEL: "The model", _STACK: "The stack, our best predictor"}
    linked.choice("box", _RANKER, "Predicted by", options, _MODEL, _WHICH_RANKER)
    job = work.job(_STACK)
    if trial.stack is None or job is None or job.result.auc is None:
        return ""
    return (
        f"On hidden pairs the stack's AUC is {job.result.auc:.3f}, and the model's is "
        f"{trial.scores['auc']:.3f}."
    )
