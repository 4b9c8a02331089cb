"""Trial: one fitted model with all that is needed to judge it, export it and repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lfbm.evaluation import metrics
from lfbm.evaluation.weight_error import WeightError, held_out_error
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.models.stack import Stack
from lfbm.network import Network
from lfbm.network.splits import Split


@dataclass(frozen=True)
class Source:
    """How to get a network again: by `load_dataset`, by `read_network`, or from a saved fit."""

    kind: Literal["catalogue", "file", "saved"]
    name: str  # in the catalogue, or of the file
    options: dict[str, Any] = field(default_factory=dict)  # keywords, `nodes` and `pairs` too
    opened: str = field(default="", compare=False)  # the saved fit that it came out of this time


@dataclass(frozen=True, eq=False)
class Trial:
    """`model` was fitted to `split.train`, where `split` is `split(network, hidden, seed)`."""

    source: Source
    network: Network
    hidden: float
    seed: int
    split: Split
    model: LFBM | BayesianLFBM
    held_out: "Trial | None" = None  # the same settings with pairs hidden, if this fit saw them
    stack: Stack | None = None  # fitted as `model` was; it ranks the missing links if it is there
    block_names: Mapping[int, str] = field(default_factory=dict)  # those that the user gave
    stack_auc: float | None = None  # of the stack's twin, fitted without the hidden pairs

    @property
    def scored(self) -> "Trial":
        """The trial whose hidden pairs say how good this one's predictions are."""
        return self.held_out or self

    @property
    def fitted_to(self) -> str:
        return f"{100 * (1 - self.hidden):.3g}% of the pairs" if self.hidden else "all the data"

    @property
    def objective_title(self) -> str:
        return "Log-likelihood" if self.model.snapshot_.traces else "Objective"

    @cached_property
    def test_scores(self) -> np.ndarray:
        return self.model.link_scores(self.split.pairs)

    @cached_property
    def weight_error(self) -> WeightError | None:
        """On the hidden links. None unless the model learnt from weights."""
        return held_out_error(self.scored.model.snapshot_, self.scored.split, self.network)

    @cached_property
    def scores(self) -> dict[str, float | None]:
        """None where a measure is undefined: with no hidden link, or no known labels.

        Links are scored on the hidden pairs of `scored`, and the blocks are this fit's own.
        """
        hidden, predicted = self.scored.split, self.scored.test_scores
        return {
            "auc": metrics.auc(hidden, predicted),
            "average_precision": metrics.average_precision(hidden, predicted),
            "nmi": metrics.nmi(self.network, self.model.labels_),
            "ari": metrics.ari(self.network, self.model.labels_),
        }
