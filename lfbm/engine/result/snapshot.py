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

if TYPE_CHECKING:
    from lfbm.engine.groups import Groups
    from lfbm.engine.sampler.chain import ChainState

_N_PROBES = 15  # links, whose median R-hat stands for that of the predictions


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
    n_warmup: int = 0  # iterations of each chain that are not averaged
    n_planned: int = 0  # iterations of each chain in all
    chains: "tuple[ChainState, ...]" = ()  # on the last snapshot, to continue from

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
        if not self.traces:
            return None
        assert self.predictor.network is not None
        traces = {name: values[:, self.n_warmup :] for name, values in self.traces.items()}
        links, n_chains = self.predictor.network.links, len(next(iter(traces.values())))
        links = links[np.linspace(0, len(links) - 1, _N_PROBES).astype(int)]
        by_draw = self.predictor.log_odds_by_draw(links)
        return diagnostics.diagnose(traces, by_draw.reshape(-1, n_chains, len(links)).T)

    def log_weights(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the mean log weight of (m, 2) pairs, were they links, for a fit that has weights."""
        assert self.weights is not None
        return self.weights.log_weights(pairs, self.predictor.sides)

    def with_blocks_by_size(self) -> "Snapshot":
        """The same point estimate with its largest block first."""
        parameters = self.predictor.parameters.with_blocks_by_size().frozen()
        return replace(self, predictor=self.predictor.with_draws([parameters]))
