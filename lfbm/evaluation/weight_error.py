"""How well a fit predicts the weights of the links that were hidden from it."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.result.snapshot import Snapshot
from lfbm.network import Network
from lfbm.network.splits import Split

HELP = (
    "The model guesses the weight of each link that was hidden from it. This is the root mean "
    "square error of the logarithms, shown as a ratio: ×2 means that a typical guess is twice or "
    "half the true weight, and ×1 is perfect."
)


class WeightError(NamedTuple):
    """Errors are root mean squares, of the natural logarithms of the hidden links' weights."""

    n_links: int
    error: float
    naive_error: float  # of guessing the training links' mean for every link
    r2: float | None  # the share of the hidden log weights' variance explained, if they vary

    def ratio(self) -> str:
        return as_ratio(self.error)

    def sentence(self) -> str:
        explained = "" if self.r2 is None else f" (R² of the log weights: {self.r2:.2f})"
        return (
            f"For the {self.n_links:,} hidden link{'s' * (self.n_links != 1)}, the predicted "
            f"weight is typically off by {self.ratio()}, against {as_ratio(self.naive_error)} "
            f"for one guess for all links{explained}."
        )

    def verdict(self) -> str:
        return "So the model does not predict these weights." * (self.error >= self.naive_error)


def as_ratio(error: float) -> str:
    return f"×{np.exp(error):,.2f}" if error < np.log(100) else f"×{np.exp(min(error, 700)):.3g}"


def hidden_links(split: Split, network: Network) -> np.ndarray:
    """(m, 2) those that have a weight to predict."""
    links = split.pairs[split.is_link]
    return links[network.weights_of(links) > 0]


def held_out_error(snapshot: Snapshot, split: Split, network: Network) -> WeightError | None:
    """None if the fit has no weights, or no link was hidden. `network` is the whole one."""
    links = hidden_links(split, network)
    if snapshot.weights is None or split.train.weights is None or not len(links):
        return None
    truth = np.log(network.weights_of(links))
    error, naive_error = (
        float(np.sqrt(np.mean((truth - guess) ** 2)))
        for guess in (snapshot.log_weights(links), np.log(split.train.weights.data).mean())
    )
    r2 = float(1 - error**2 / truth.var()) if np.ptp(truth) else None
    return WeightError(len(links), error, naive_error, r2)
