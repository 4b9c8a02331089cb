"""A fit at one moment, and why it stopped."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from lfbm.engine.model.parameters import Predictor
from lfbm.engine.model.weight_terms import WeightTerms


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
    """A fit at one moment. `iteration`, `objective`, `labels` and `converged` are public."""

    iteration: int
    stage: str  # "start", "blocks" and "factors" belong to the start; then "solver"
    objective: float
    predictor: Predictor
    start_name: str
    stop: Stop | None = None  # set on the last snapshot
    stop_message: str = ""  # the same in words, for people only
    weights: WeightTerms | None = None  # if the fit uses them

    @property
    def converged(self) -> bool:
        return self.stop is Stop.CONVERGED

    @property
    def labels(self) -> np.ndarray:
        return self.predictor.parameters.z

    def log_weights(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the mean log weight of (m, 2) pairs, were they links, for a fit that has weights."""
        assert self.weights is not None
        return self.weights.log_weights(pairs, self.predictor.sides)

    def with_blocks_by_size(self) -> "Snapshot":
        """The same fit with its largest block first."""
        parameters = self.predictor.parameters
        predictor = replace(self.predictor, parameters=parameters.with_blocks_by_size().frozen())
        weights = self.weights and self.weights.with_blocks_in(parameters.order_by_size)
        return replace(self, predictor=predictor, weights=weights)
