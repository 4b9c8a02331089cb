"""The fit that answers a visitor: on all the data, with the names that they gave its blocks."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from lfbm.evaluation import answers
from lfbm.evaluation.answers import NamedGroup
from lfbm.evaluation.numbering import numbered_like, numbers_like
from lfbm.evaluation.trial import Trial
from lfbm.network import Network
from lfbm.network.splits import Split
from lfbm.runtime import Steps
from lfbm.ui import choices, linked
from lfbm.ui.server import memory, visitors, work
from lfbm.ui.server.pool import Job
from lfbm.ui.workspace import Workspace

_ALL, _SCORED = "all", "scored"
_ALL_DATA = "all-data"
_WORTH_WAITING_SECONDS = 0.5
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


class _Seen(NamedTuple):
    """The blocks as the visitor last saw them. The other page's fit takes over their colours."""

    split: Split  # which all fits with the same settings share
    blocks: np.ndarray
    is_answer: bool  # on Inspect or in a file, and not on Explore


@dataclass
class Kept:
    """Work on the pool is handed this, as it cannot reach the visitor's session."""

    whole: Trial | None = None  # the latest fit to all the data
    as_saved: Trial | None = None  # a reopened fit that came without one
    stacked: Trial | None = None  # the latest fit that was given a stack
    by_stack: bool = False  # whether the stack is chosen to rank the missing links
    first_ranker: str = _MODEL  # a saved fit opens as it was saved
    # With their network's `identities`, so that they outlast reading a file again.
    groups: tuple[tuple[list[list[str]], NamedGroup], ...] = ()
    seen: _Seen | None = None
    numbered: tuple[Any, Any] = (None, None)  # a model as it was fitted, and as it is shown

    def on_all_data(self, scored: Trial) -> Steps[Trial]:
        if (whole := self.whole) is None or whole.scored is not scored:
            whole = self.whole = yield from answers.on_all_data(scored)
        return whole

    def _seen_of(self, trial: Trial) -> _Seen | None:
        return self.seen if self.seen and self.seen.split is trial.scored.split else None

    def as_explored(self, trial: Trial) -> tuple[list[int], list[str]]:
        """For each block of Explore's fit, the number to show it with, and the visitor's name."""
        blocks, K, seen = trial.model.labels_, trial.model.n_blocks_, self._seen_of(trial)
        if seen is not None and seen.is_answer:
            numbers = numbers_like(seen.blocks, blocks, K)
        else:
            numbers, self.seen = np.arange(K), _Seen(trial.scored.split, blocks, False)
        names = answers.names_of_blocks(self._groups_of(trial.network), blocks)
        return numbers.tolist(), [names.get(block, "") for block in range(K)]

    def as_fitted(self, trial: Trial) -> Trial:
        """The reverse of `as_chosen`."""
        fitted, shown = self.numbered
        model = fitted if trial.model is shown else trial.model
        return replace(trial, model=model, stack=None, stack_auc=None, block_names={})

    def as_chosen(self, trial: Trial) -> Trial:
        """With its blocks numbered and named as the visitor knows them, and any chosen stack."""
        trial, seen, (fitted, shown) = self.as_fitted(trial), self._seen_of(trial), self.numbered
        if fitted is not trial.model:
            shown = numbered_like(seen.blocks, trial.model) if seen else trial.model
            self.numbered = trial.model, shown
        self.seen = _Seen(trial.scored.split, shown.labels_, True)
        if self.by_stack and self.stacked is not None and self.stacked.model is trial.model:
            trial = replace(trial, stack=self.stacked.stack, stack_auc=self.stacked.stack_auc)
        names = answers.names_of_blocks(self._groups_of(trial.network), shown.labels_)
        return replace(trial, model=shown, block_names=names)

    def rename(self, trial: Trial, block: int, name: str) -> None:
        nodes = answers.identities(trial.network)
        own = answers.renamed(self._groups_of(trial.network), trial.model.labels_, block, name)
        others = [each for each in self.groups if answers.carried(*each, nodes) is None]
        self.groups = (*others, *((nodes, group) for group in own))[-_MOST_NAMES:]

    def _groups_of(self, network: Network) -> list[NamedGroup]:
        nodes = answers.identities(network)
        return [*filter(None, (answers.carried(*each, nodes) for each in self.groups))]


def kept() -> Kept:
    return choices.kept_for_network("answers", Kept)


def reopen(saved: Trial) -> None:
    """Take over what a saved fit holds besides its scored fit."""
    mine = kept()
    mine.whole, mine.as_saved = (None, saved) if saved.hidden else (saved, None)
    if saved.stack is not None:
        mine.stacked, mine.by_stack, mine.first_ranker = saved, True, _STACK
    mine.seen = _Seen(saved.scored.split, saved.model.labels_, True)
    for block, name in saved.block_names.items():
        mine.rename(saved, block, name)


def has_two_fits(scored: Trial) -> bool:
    """A fit that was stopped is shown as it stands."""
    return bool(scored.hidden and scored.model.stop_reason_)


def wants_all_data(scored: Trial) -> bool:
    options = {_ALL: "Fit to all the data", _SCORED: f"Scored fit, to {scored.fitted_to}"}
    default = _SCORED if scored is kept().as_saved else _ALL
    return linked.choice("box", "fit", "Answers from", options, default, _WHICH_FIT) == _ALL


def current(workspace: Workspace, scored: Trial, all_data: bool) -> Trial | None:
    """Waited for. None, with the reason shown, if there is none."""
    if (trial := _on_all_data(workspace, scored) if all_data else scored) is None:
        return None
    mine, state = kept(), visitors.state()
    mine.by_stack = st.query_params.get(_RANKER, mine.first_ranker) == _STACK
    is_wanted = mine.by_stack and not is_standing_in(workspace, trial)
    if is_wanted and (mine.stacked is None or mine.stacked.model is not trial.model):
        steps, label = partial(answers.with_stack, trial), "Fitting the stack"
        stacked = work.result_of(_STACK, trial, steps, label, needs=memory.for_refit(trial))
        mine.stacked = stacked or mine.stacked
    chosen = mine.as_chosen(trial)
    # The same object from one run of the page to the next, so that work on it is not redone.
    if state.get("answering", (None,))[0] != (
        identity := (trial, chosen.model, chosen.stack, chosen.block_names)
    ):
        state["answering"] = identity, chosen
    return state["answering"][1]


def _on_all_data(workspace: Workspace, scored: Trial) -> Trial | None:
    """While a posterior is sampled, an earlier fit with the same settings stands in for it."""
    mine, job = kept(), work.job(_ALL_DATA)
    earlier = mine.whole if mine.whole and mine.whole.scored.split is scored.split else None
    if job is None or job.signature is not scored:
        if earlier is not None and earlier.scored is scored:
            return earlier
        steps, needs = partial(answers.on_all_data, scored), memory.for_refit(scored)
        job = work.ensure(_ALL_DATA, scored, steps, shared=not workspace.is_own, needs=needs)
    if scored.model.predictor_.is_average and not job.wait(_WORTH_WAITING_SECONDS):
        work.follow(job, partial(_say_meanwhile, job), every=1.0)
        return earlier or scored
    whole = work.wait_for(job, _ALL_DATA, "Fitting to all the data")
    mine.whole = whole or mine.whole
    return whole


def _say_meanwhile(job: Job) -> None:
    text = "Averaging over many plausible fits to all the data. An earlier fit is shown meanwhile."
    st.progress(min(job.latest or 0.0, 1.0), text)


def is_standing_in(workspace: Workspace, trial: Trial) -> bool:
    """Whether this is the point estimate, shown only until the posterior is ready."""
    return workspace.sampler is not None and not trial.model.predictor_.is_average


def is_sampling() -> bool:
    """Whether a fit to all the data is on its way, to replace the one on screen."""
    return (job := work.job(_ALL_DATA)) is not None and job.active


def sample_more(workspace: Workspace, trial: Trial) -> None:
    """Continue the run of whichever of the two fits this is."""
    if trial.held_out is None:
        workspace.sample_more()
    else:
        steps = partial(answers.sampled_more, kept().as_fitted(trial))
        work.start(_ALL_DATA, trial.held_out, steps, needs=memory.for_refit(trial))


def choose_ranker(trial: Trial) -> str:
    """The choice of what ranks missing links. Returns how the two did, once both are known."""
    options = {_MODEL: "The model", _STACK: "The stack, our best predictor"}
    linked.choice("box", _RANKER, "Predicted by", options, kept().first_ranker, _WHICH_RANKER)
    if trial.stack_auc is None:
        return ""
    return (
        f"On hidden pairs the stack's AUC is {trial.stack_auc:.3f}, and the model's is "
        f"{trial.scores['auc']:.3f}."
    )
