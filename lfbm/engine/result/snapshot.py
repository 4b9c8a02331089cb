"""A fit at one moment, and why it stopped."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result import diagnostics
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.verdict import Verdict

if TYPE_CHECKING:
    from lfbm.engine.groups import Groups
    from lfbm.engine.sampler.chain import ChainState

TRACES = ("traces", "prior_traces", "sample_stats")  # the fields of a snapshot that are traces
DIVERGING = "diverging"
N_PROBES = 200  # links, spread over the network, on which the predictions are judged


class Stop(StrEnum):
    """Why a fit ended. Saved fits hold these words."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration limit"
    OVERSHOOT = "overshoot"  # the next step would have made the fit worse


def stop_message(converged: bool, n_iterations: int) -> str:
    iterations = f"{n_iterations} iteration{'s' * (n_iterations != 1)}"
    if converged:
        return f"Converged after {iterations}."
    return f"Stopped at the limit of {iterations}, while still improving."


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A fit at one moment. `iteration`, `objective`, `labels` and `converged` are public.

    A solver's stages are "start", "blocks" and "factors", which belong to the start, and "solver".
    The sampler's are "warm-up" and "sampling", and its `objective` is the chains' mean
    log-likelihood. In the warm-up its predictor averages the chains as they stand.
    """

    iteration: int
    stage: str
    objective: float
    predictor: Predictor
    start_name: str
    stop: Stop | None = None  # set on the last snapshot
    stop_message: str = ""  # the same in words, for people only
    groups: "Groups | None" = None  # where the blocks are held at the groups that were found
    # The rest is left empty by a solver.
    traces: Mapping[str, np.ndarray] = field(default_factory=dict)  # each (chains, iterations)
    prior_traces: Mapping[str, np.ndarray] = field(default_factory=dict)  # the same, of each λ
    sample_stats: Mapping[str, np.ndarray] = field(default_factory=dict)  # in ArviZ's words
    n_warmup: int = 0  # iterations of each chain that are not averaged
    n_planned: int = 0  # iterations of each chain in all
    chains: "tuple[ChainState, ...]" = ()  # on the last snapshot, to continue from
    final_diagnostics: pd.DataFrame | None = None  # as they were when the run ended

    @property
    def converged(self) -> bool:
        return self.stop is Stop.CONVERGED

    @property
    def labels(self) -> np.ndarray:
        return self.predictor.parameters.z

    @property
    def weights(self) -> WeightTerms | None:
        return self.predictor.weights

    @property
    def share_done(self) -> float | None:
        """None if it is not known how long the fit will take."""
        return self.iteration / self.n_planned if self.n_planned else None

    @cached_property
    def priors(self) -> dict[str, float]:
        """Each λ that is learnt: the median of its draws, or in the warm-up its latest value."""
        first = min(self.n_warmup, self.iteration - 1)
        return {name: float(np.median(v[:, first:])) for name, v in self.prior_traces.items()}

    @cached_property
    def diagnostics(self) -> pd.DataFrame | None:
        """Whether the chains agree, if there are chains."""
        if self.final_diagnostics is not None or not self.traces:
            return self.final_diagnostics
        assert self.predictor.network is not None
        traces = {name: values[:, self.n_warmup :] for name, values in self.traces.items()}
        links = self.predictor.network.links
        links = links[np.unique(np.linspace(0, len(links) - 1, N_PROBES).astype(int))]
        return diagnostics.diagnose(traces, self.by_chain(self.predictor.log_odds_by_draw(links).T))

    @cached_property
    def verdict(self) -> Verdict:
        """What the diagnostics come to. Only a fit with chains has one."""
        diverging = self.sample_stats.get(DIVERGING, np.zeros((0, 0)))[:, self.n_warmup :]
        n_draws = max(self.iteration - self.n_warmup, 0)
        return Verdict(self.diagnostics, self.n_chains, n_draws, int(diverging.sum()))

    @property
    def n_chains(self) -> int:
        return len(next(iter(self.traces.values()), ()))

    def by_chain(self, values: np.ndarray) -> np.ndarray:
        """(..., chains, draws) from a last axis with a value for each of the predictor's draws."""
        return values.reshape(*values.shape[:-1], -1, self.n_chains).swapaxes(-1, -2)

    def log_weights(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the mean log weight of (m, 2) pairs, were they links, for a fit that has weights."""
        assert self.weights is not None
        return self.weights.log_weights(pairs, self.predictor.sides)

    def with_blocks_by_size(self) -> "Snapshot":
        """The same point estimate with its largest block first."""
        parameters = self.predictor.parameters.with_blocks_by_size().frozen()
        return replace(self, predictor=self.predictor.with_draws([parameters]))
