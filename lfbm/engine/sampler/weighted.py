"""The weights in a chain: draws of their terms, and their evidence on the blocks."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.model.weights import LogWeights, WeightRegression
from lfbm.runtime import finish, kernel

_SETTLING_DRAWS = 5


class WeightResiduals(NamedTuple):
    """Each node's links, in the sampler's order of nodes. Values are in units of the noise."""

    starts: np.ndarray  # (n + 1,)
    others: np.ndarray  # the node at the other end, or −1 if that is in the class of few links
    roles: np.ndarray  # 0 as a sender, 1 as a receiver
    values: np.ndarray  # the log weight less every term but the blocks'
    tables: np.ndarray  # (roles, other's class, own block) the blocks' term


def no_residuals(n_nodes: int) -> WeightResiduals:
    none = np.zeros(0, np.int64)
    return WeightResiduals(
        np.zeros(n_nodes + 1, np.int64), none, none, np.zeros(0), np.zeros((0, 0, 0))
    )


@kernel
def add_weight_likelihood(
    weights: np.ndarray, candidates: np.ndarray, weighted: WeightResiduals, i: int, z: np.ndarray
) -> None:
    """Add to each candidate block the log-likelihood of the node's weights, were it there."""
    for at in range(weighted.starts[i], weighted.starts[i + 1]):
        other = weighted.others[at]
        terms = weighted.tables[weighted.roles[at], z[other] if other >= 0 else -1]
        for place in range(len(weights)):
            weights[place] -= 0.5 * (weighted.values[at] - terms[candidates[place]]) ** 2


class WeightDraws:
    """One chain's terms of the log weights. It has the factors that its first blocks leave room
    for: any more could take the blocks' pattern for their own."""

    def __init__(
        self,
        data: LogWeights,
        places: np.ndarray,
        z: np.ndarray,
        n_blocks: int,
        rng: np.random.Generator,
    ) -> None:
        """`places` has the sampler's position of each node, and `z` is in the sampler's order."""
        self._places = places
        self.regression = WeightRegression(data, z[places], n_blocks)
        finish(self.regression.settle(np.random.default_rng(0)))  # the same rank in every chain
        for _ in range(_SETTLING_DRAWS):
            self.regression.sweep(rng)
        own, others = np.r_[data.i, data.j], np.r_[data.j, data.i]
        entries = np.flatnonzero(~data.has_few_links[own])
        entries = entries[np.argsort(places[own[entries]], kind="stable")]
        self._roles, self._links = np.divmod(entries, len(data.i))
        self._starts = np.searchsorted(places[own[entries]], np.arange(data.n_nodes + 1))
        self._others = np.where(data.has_few_links, -1, places)[others[entries]]

    def residuals(self) -> WeightResiduals:
        regression = self.regression
        table, scale = regression.as_table(regression.cells.values), regression.noise**-0.5
        values = scale * regression.without_blocks()[self._links]
        tables = scale * np.array([table.T, table])
        return WeightResiduals(self._starts, self._others, self._roles, values, tables)

    def redraw(self, z: np.ndarray, rng: np.random.Generator) -> None:
        self.regression.move_to(z[self._places])
        self.regression.sweep(rng)

    def log_likelihood(self) -> float:
        """Of the standardised log weights."""
        residuals, noise = self.regression.residuals, self.regression.noise
        return (
            -float(len(residuals) * np.log(2 * np.pi * noise) + residuals @ residuals / noise) / 2
        )
