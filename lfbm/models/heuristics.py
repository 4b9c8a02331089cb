"""Scores read straight off the observed links, ignoring direction. Nothing is fitted."""

from collections.abc import Callable

import numpy as np

from lfbm.errors import InputError, check_choice, check_number
from lfbm.models import walks
from lfbm.models.base import Model
from lfbm.models.cells import oriented
from lfbm.network import Network
from lfbm.runtime import Steps

# What a shared neighbour counts for, by its degree.
_WEIGHTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "common-neighbours": np.ones_like,
    "adamic-adar": lambda degrees: 1 / np.log(np.maximum(degrees, 2)),
    "resource-allocation": lambda degrees: 1 / np.maximum(degrees, 1),
}


class SharedNeighbours(Model):
    """A weighted count of the neighbours that two nodes share.

    Across a bipartite network they share none, so there it counts walks of three steps, each
    weighted by the geometric mean of its two inner nodes' weights.
    """

    def __init__(self, rule: str = "common-neighbours", *, random_state: int | None = 0) -> None:
        self.rule = rule
        self.random_state = random_state

    def check(self, network: Network) -> None:
        check_choice("rule", self.rule, tuple(_WEIGHTS))
        if network.bipartite and walks.three_step_work(network) > walks.MOST_THREE_STEP_WORK:
            raise InputError(
                "On a bipartite network this counts walks of three steps, and the largest hubs "
                "here make too many. The LFBM and the stack scale."
            )

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        links = walks.either_way(network)
        weights = _WEIGHTS[self.rule](links.sum(axis=1))
        if network.bipartite:
            step = walks.scaled(links, columns=np.sqrt(weights))
            self._walks = walks.Walks(step, step, middle=links)
        else:
            self._walks = walks.Walks(walks.scaled(links, columns=weights), links)
        yield None

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self._walks(*oriented(self.network_, pairs))


class PageRank(Model):
    """Personalised PageRank from each end of a pair to the other, summed."""

    def __init__(self, damping: float = walks.DAMPING, *, random_state: int | None = 0) -> None:
        self.damping = damping
        self.random_state = random_state

    def check(self, network: Network) -> None:
        check_number("damping", self.damping, 0.01, 0.95)
        if walks.pagerank_work(network) > walks.MOST_PAGERANK_WORK:
            raise InputError(
                f"PageRank walks the whole network from each node, which is too slow for "
                f"{network.n_nodes:,} nodes and {network.n_links:,} links. "
                "Resource allocation and the stack scale."
            )

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        self._ranks = walks.PageRanks(walks.either_way(network), self.damping)
        yield None

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self._ranks(*oriented(self.network_, pairs))
