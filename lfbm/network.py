"""Network: the one type that data travels in."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from lfbm import validation
from lfbm.errors import InputError
from lfbm.pairmask import PairMask, holds


class Network:
    """Nodes, and pairs of them that are links, non-links or unobserved.

    adjacency: dense or sparse; above 0 is a link, NaN is unobserved. A matrix that is not square
        is a bipartite network whose nodes are its rows, then its columns.
    directed: None takes a symmetric matrix as undirected and any other as directed.
    features: node attributes, one row a node: dense, sparse or a DataFrame.
    labels: known classes, None or NaN where unknown. They judge a fit and never steer it.
    missing: (m, 2) node positions that are unobserved whatever `adjacency` says.
    sides: 0 or 1 for each node of a bipartite network.
    covariates: name -> (n, n) dense or sparse matrix of a number known for each pair.
    """

    def __init__(
        self,
        adjacency: Any,
        directed: bool | None = False,
        names: Iterable[Any] | None = None,
        features: Any = None,
        labels: Any = None,
        missing: Any = None,
        *,
        sides: Any = None,
        covariates: Mapping[str, Any] | None = None,
        feature_names: Sequence[str] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self.notes: list[str] = list(notes)
        links, unobserved, sides = validation.links_and_gaps(adjacency, sides, self.notes)
        n = links.shape[0]
        self.names: list[str] = validation.node_names(names, n)
        self.sides: np.ndarray | None = validation.node_sides(sides, links, self.names)
        if missing is not None:
            i, j = validation.pairs(missing, n).T
            unobserved = unobserved + validation.pattern(i, j, n)
        self.directed, links, unobserved = validation.settle_direction(
            links, unobserved, directed, self.sides, self.notes
        )
        self.adjacency: sparse.csr_array = links.astype(np.float64)
        self.features, self.feature_names = validation.features(features, feature_names, n)
        self.labels: np.ndarray | None = validation.labels(labels, n)
        self.covariates: dict[str, sparse.csr_array] = {
            str(name): validation.covariate(str(name), values, self.directed, self.sides, n)
            for name, values in (covariates or {}).items()
        }
        self.mask = PairMask(unobserved, self.directed, self.sides)
        # Set by the generators: (m, 2) pairs -> the probabilities that they were drawn with.
        self.true_probabilities: Callable[[np.ndarray], np.ndarray] | None = None

    @property
    def n_nodes(self) -> int:
        return self.adjacency.shape[0]

    @property
    def n_links(self) -> int:
        """Observed links; an undirected link counts once."""
        return self.adjacency.nnz // (1 if self.directed else 2)

    @property
    def bipartite(self) -> bool:
        return self.sides is not None

    @property
    def has_attributes(self) -> bool:
        return self.features is not None or bool(self.covariates)

    @property
    def degrees(self) -> np.ndarray:
        """(n,) observed links at each node, in and out together."""
        out = np.diff(self.adjacency.indptr)
        if not self.directed:
            return out
        return out + np.bincount(self.adjacency.indices, minlength=self.n_nodes)

    @property
    def links(self) -> np.ndarray:
        """(n_links, 2) node positions: sender first, else first side first, else lower first."""
        i = np.repeat(np.arange(self.n_nodes), np.diff(self.adjacency.indptr))
        j = self.adjacency.indices
        if self.directed:
            return np.column_stack([i, j])
        keep = i < j if self.sides is None else self.sides[i] == 0
        return np.column_stack([i[keep], j[keep]])

    def is_link(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return holds(self.adjacency, i, j)

    def label_codes(self) -> tuple[np.ndarray, list[str]]:
        """(n,) the number of each node's known label, -1 where it has none; and the labels."""
        if self.labels is None:
            return np.full(self.n_nodes, -1), []
        codes, values = pd.factorize(self.labels, sort=True)
        return codes, [str(value) for value in values]

    def hiding(self, share: float, seed: int) -> "Network":
        """A copy in which each pair, link or not, is unobserved with this probability."""
        hidden = copy.copy(self)
        hidden.mask = self.mask.with_draw(seed, share)
        i, j = self.adjacency.nonzero()
        keep = hidden.mask.observed(i, j)
        hidden.adjacency = validation.pattern(i[keep], j[keep], self.n_nodes).astype(np.float64)
        return hidden

    def without_attributes(self) -> "Network":
        """A copy with links alone: no node attributes and no pair covariates."""
        bare = copy.copy(self)
        bare.features, bare.feature_names, bare.covariates = None, [], {}
        return bare

    def __repr__(self) -> str:
        kind = "bipartite" if self.bipartite else "directed" if self.directed else "undirected"
        return f"<Network: {self.n_nodes:,} nodes, {self.n_links:,} links, {kind}>"


def as_network(data: Any) -> Network:
    """A Network as it is, or one made from a networkx graph or a matrix."""
    if isinstance(data, Network):
        return data
    if isinstance(data, nx.Graph):
        if len(data) == 0:
            raise InputError("The graph has no nodes.")
        adjacency = nx.to_scipy_sparse_array(data, weight=None)
        marks = [mark for _, mark in data.nodes(data="bipartite")]
        sides = marks if set(marks) == {0, 1} else None
        notes = []
        if any(weight != 1 for *_, weight in data.edges(data="weight", default=1)):
            notes.append("The graph's weights were not used: every edge is one link.")
        if any(each.keys() - {"bipartite"} for _, each in data.nodes(data=True)):
            notes.append("The graph's node attributes were not used. lfbm.Network takes them.")
        return Network(adjacency, data.is_directed(), list(data), sides=sides, notes=notes)
    if isinstance(data, str | os.PathLike):
        raise InputError(
            f"Expected a network, not the text {os.fspath(data)!r}. "
            "Open it with lfbm.load_dataset or lfbm.read_network first."
        )
    if _lists_links(data):
        raise InputError(
            "This looks like a list of links, not a matrix. Pass networkx.Graph(links), or read "
            "it with lfbm.read_network. If it is a bipartite matrix, pass lfbm.Network(matrix)."
        )
    if isinstance(data, pd.DataFrame) and data.index.is_unique and data.columns.is_unique:
        if set(data.index) == set(data.columns):
            return Network(data[data.index], None, data.index)
        if set(map(str, data.index)).isdisjoint(map(str, data.columns)) and np.ptp(data.shape):
            return Network(data, None, [*data.index, *data.columns])
    return Network(data, directed=None)


def _lists_links(data: Any) -> bool:
    """Two or three columns that start with ids would pass for a thin bipartite matrix."""
    if not isinstance(data, np.ndarray | pd.DataFrame | list | tuple):
        return False
    rows = np.array(data[:1000], dtype=object)
    if rows.ndim != 2 or not 2 <= rows.shape[1] <= 3 or len(rows) <= rows.shape[1]:
        return False
    return len(set(map(str, rows[:, :2].ravel()))) > 3


def check_learnable(network: Network) -> None:
    """Refuse a network that no model can learn from."""
    if network.n_links == 0:
        raise InputError(
            "The network has no observed links, so there is nothing to learn. "
            "Check the weight threshold, or hide fewer pairs."
        )
    mask = network.mask
    n_observed = mask.expected_observed
    if mask.draws and 2 * network.n_links > n_observed - 100:  # too close to trust an expectation
        n_cells = int(mask.observed_grid(mask.senders, mask.receivers).sum())
        n_observed = n_cells if network.directed or network.bipartite else n_cells // 2
    if network.n_links >= n_observed:
        raise InputError(
            "Every observed pair is a link, so there are no non-links to learn from. "
            "If the links have weights, raise the threshold."
        )
