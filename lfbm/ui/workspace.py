"""Workspace: the network and settings that hold on every page, and the fit that goes with them."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from lfbm.board import recording
from lfbm.board.recording import Recording
from lfbm.evaluation.trial import Source, Trial
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.ui.server import memory, work
from lfbm.ui.server.pool import Job

FIT = "fit"
_WORTH_WAITING_SECONDS = 1.5  # for a posterior, before the point estimate stands in for it


@dataclass(frozen=True, eq=False)
class Workspace:
    source: Source
    network: Network
    network_key: Hashable  # equal keys mean the same network
    hidden: float
    seed: int
    parameters: dict[str, Any]  # of LFBM
    saved: Trial | None = None  # a reopened fit, while it matches the settings
    sampler: dict[str, Any] | None = None  # BayesianLFBM's further arguments, if it is chosen
    is_own: bool = True  # the visitor's own network, whose fits nobody else may get

    @property
    def signature(self) -> Hashable:
        """Changes whenever the network or any setting does."""
        settings = self.parameters | (self.sampler or {})
        return self.network_key, self.hidden, self.seed, *settings.items()

    @property
    def needs(self) -> float:
        """The bytes of memory that a fit with these settings is expected to take."""
        return memory.for_fit(self.network, self.parameters, self.sampler is not None)

    def model(self) -> LFBM:
        """The point estimate, unfitted."""
        return LFBM(**self.parameters)

    def posterior(self) -> BayesianLFBM | None:
        """Unfitted, if it is chosen."""
        if self.sampler is None:
            return None
        return BayesianLFBM.like(self.model()).set_params(**self.sampler)

    def fit(self) -> Job:
        """The job that fits these settings, started if need be. It reports recordings."""
        if self.saved is not None:
            return work.ensure(FIT, self.signature, partial(recording.reopening, self.saved))
        steps, is_shared = self._fitting, not self.is_own
        return work.ensure(FIT, self.signature, steps, shared=is_shared, needs=self.needs)

    def recording(self) -> Recording | None:
        """As far as the fit has come, without starting it."""
        job = work.job(FIT)
        return job.latest if job is not None and job.signature == self.signature else None

    def sample_more(self) -> None:
        """Continue a finished posterior, for this visitor alone."""
        if (finished := self.recording()) is not None and finished.trial.model.snapshot_.stop:
            steps = partial(recording.continuing, finished)
            work.start(FIT, self.signature, steps, needs=self.needs)

    def trial(self) -> Trial | None:
        """The fit, waited for. None, with the reason shown, if there is none."""
        job = self.fit()
        if job.ending == "stopped" and job.latest is not None:
            with st.container(horizontal=True, vertical_alignment="center"):
                step = job.latest.points[-1].step
                st.info(f"The fit was stopped at step {step}, and is shown as it was then.")
                st.button("Fit to the end", on_click=work.discard, args=(FIT,), type="primary")
            return job.latest.trial
        if self.sampler is not None and self.is_own:
            job.wait(_WORTH_WAITING_SECONDS)
            if job.active and job.latest is not None and job.latest.point_estimate is not None:
                work.follow(job, partial(_say_meanwhile, job), every=1.0)
                return job.latest.point_estimate
        return work.wait_for(job, FIT, "Fitting")

    def _fitting(self) -> Steps[Trial]:
        settings = self.hidden, self.seed, self.parameters, self.sampler
        return recording.of_settings(self.source, self.network, *settings)


def _say_meanwhile(job: Job) -> None:
    snapshot = job.latest.sampling
    st.progress(
        snapshot.iteration / snapshot.n_planned if snapshot else 0.0,
        "Averaging over many plausible fits. The best single fit is shown meanwhile.",
    )
