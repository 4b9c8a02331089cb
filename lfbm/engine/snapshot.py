"""A fit at one moment, and why it stopped."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from lfbm.engine.parameters import Predictor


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

    @property
    def converged(self) -> bool:
        return self.stop is Stop.CONVERGED

    @property
    def labels(self) -> np.ndarray:
        return self.predictor.parameters.z
