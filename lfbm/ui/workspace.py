"""Workspace: the network and settings that hold on every page, and the fit that goes with them."""

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from lfbm.evaluation import metrics
from lfbm.evaluation.trial import Source, Trial
from lfbm.holdout import split
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.ui import work
from lfbm.ui.pool import Job

FIT = "fit"


class Point(NamedTuple):
    objective: float
    auc: float | None
    nmi: float | None


@dataclass(frozen=True, eq=False)
class Frame:
    """What the fit's job reports: the fit as it stands, and one point for each step so far."""

    trial: Trial
    points: tuple[Point, ...]


@dataclass(frozen=True, eq=False)
class Workspace:
    source: Source
    network: Network
    network_key: Hashable  # equal keys mean the same network
    hidden: float
    seed: int
    parameters: dict[str, Any]  # of LFBM
    saved: Trial | None = None  # a reopened fit, while it matches the settings

    @property
    def signature(self) -> Hashable:
        """Changes whenever the network or any setting does."""
        return self.network_key, self.hidden, self.seed, *self.parameters.items()

    def model(self) -> LFBM:
        """Unfitted."""
        return LFBM(**self.parameters)

    def fit(self, prepare: Callable[[Job], None] | None = None) -> Job:
        """The job that fits these settings, started if need be. It reports frames."""
        job = work.job(FIT)
        if job is not None and job.signature == self.signature:
            return job
        if self.saved is not None:
            return work.start(FIT, self.signature, partial(_reopening, self.saved))
        return self.refit(prepare)

    def refit(self, prepare: Callable[[Job], None] | None = None) -> Job:
        return work.start(FIT, self.signature, partial(_fitting, self), prepare)

    def trial(self) -> Trial | None:
        """The fit, waited for at full speed. None, with the reason shown, if there is none."""
        job = self.fit()
        if not job.paused:
            job.resume()
            return work.wait_for(job, FIT, "Fitting")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(f"The fit is paused at step {len(job.latest.points) - 1}, and shown as it is.")
            st.button("Finish the fit", on_click=job.resume, type="primary")
        return job.latest.trial


def _fitting(workspace: Workspace) -> Steps[Trial]:
    network, hidden, seed = workspace.network, workspace.hidden, workspace.seed
    held_out, model = split(network, hidden, seed), workspace.model()
    points: list[Point] = []
    blocks = np.empty(0)
    for snapshot in model.steps(held_out.train):
        if snapshot is None:
            yield None
            continue
        trial = Trial(workspace.source, network, hidden, seed, held_out, copy.copy(model))
        unmoved = bool(points) and np.array_equal(blocks, model.labels_)
        blocks = model.labels_
        points.append(_point(trial, points[-1].nmi if unmoved else metrics.nmi(network, blocks)))
        yield Frame(trial, tuple(points))
        if snapshot.stop:
            break
    return trial


def _reopening(trial: Trial) -> Steps[Trial]:
    earlier = (Point(float(value), None, None) for value in trial.model.objective_history_[:-1])
    yield Frame(trial, (*earlier, _point(trial, trial.scores["nmi"])))
    return trial


def _point(trial: Trial, nmi: float | None) -> Point:
    auc = metrics.auc(trial.split, trial.test_scores)
    return Point(float(trial.model.objective_history_[-1]), auc, nmi)
