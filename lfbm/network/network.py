"""Network: the one type that data travels in."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from lfbm import display
from lfbm.errors import InputError, check_choice
from lfbm.network import doubts, frames, graph_attributes, link_values, validation
from lfbm.network.alignment import Aligner
from lfbm.network.attribute_types import types_note
from lfbm.network.doubts import Doubt, Spelling
from lfbm.network.mask import PairMask, holds
from lfbm.network.pairs import positions

_SAME_WEIGHT = 1e-12  # weights within this share of each other differ only by rounding


class Network:
    """Nodes, and pairs of them that are links, non-links or unobserved.

    Frames, series and dictionaries that carry the names of the nodes are matched to them by name,
    in whatever order they come. Anything else goes by position.

    Parameters
    ----------
    adjacency : array, sparse matrix or DataFrame
        A value above 0 is a link, and NaN is an unobserved pair. A matrix that is not square is a
        bipartite network, whose nodes are its rows and then its columns. A frame's index and
        columns name the nodes and are matched by name, as in a CSV file.
    directed : bool or None, default False
        None takes a symmetric matrix as undirected, and any other as directed.
    names : sequence, optional
        One name for each node.
    features : array, sparse matrix or DataFrame, optional
        Node attributes that a model may learn from, one row a node. A bipartite network may have
        a frame for one side, or a list of one for each.
    labels : sequence, Series or dict, optional
        Known classes, None or NaN where unknown. They judge a fit and never steer it.
    missing : (m, 2) array, optional
        Node positions of pairs that are unobserved, whatever `adjacency` says.
    weighted : bool, default False
        Whether to keep the values of `adjacency` as the links' weights.
    sides : sequence, optional
        0 or 1 for each node of a bipartite network.
    covariates : dict, optional
        For each name, an (n, n) dense or sparse matrix of a number that is known for every pair.
        A Series with one value for each pair of names will do too.
    feature_names : sequence of str, optional
        The names of the columns of `features`.
    attribute_types : dict, optional
        "number", "category" or "words" for any columns of `features`, as in
        ``{"office": "category"}``. The others go by their dtype.
    notes : sequence of str, optional
        What was assumed in making the network. More are added here.

    Attributes
    ----------
    n_nodes, n_links : int
        An undirected link counts once.
    directed, bipartite : bool
        Whether a link runs one way, and whether links run only between two sides.
    names, features, labels, notes
        As above. A node's position in ``names`` is the number by which a pair refers to it.
    attribute_types : dict
        The type that each attribute was given.
    ids : list of str or None
        The ids that a file had for the nodes, if it also gave them names.
    adjacency : (n, n) sparse matrix
        1 for each observed link.
    weights : (n, n) sparse matrix or None
        The weight of each observed link, in the cells of `adjacency`. Only a model with
        ``use_weights=True`` learns from them.
    node_columns : DataFrame or None
        All that a file or a graph said about the nodes, one row a node. No model reads it.

    Examples
    --------
    >>> import lfbm
    >>> network = lfbm.Network([[0, 5, 0], [5, 0, 2], [0, 2, 0]], weighted=True)
    >>> network
    <Network: 3 nodes, 2 links, undirected>
    >>> float(network.weights[0, 1])
    5.0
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
        weighted: bool = False,
        sides: Any = None,
        covariates: Mapping[str, Any] | None = None,
        feature_names: Sequence[str] | None = None,
        attribute_types: Mapping[str, str] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self.notes: list[str] = list(notes)
        # Each note that is a warning, as it was worded, and the record that it was made from.
        self.doubts: dict[str, Doubt] = {}
        check_choice("weighted", weighted, (True, False))
        if not weighted and frames.lists_links(adjacency):
            self.warn(Doubt(frames.LIST_OF_LINKS))
        names = None if names is None else list(names)
        frame = frames.by_names(adjacency, names, sides, labels, features)
        self.notes += frame.notes
        if frame.doubt:
            self.warn(frame.doubt, frames.as_call)
        names = frame.names if names is None else names
        sides = frame.sides if sides is None else sides
        cells, sides = validation.square_cells(frame.matrix, sides, self.notes)
        if not weighted and _holds_weights(cells.data):
            self.notes.append(
                "The matrix holds weights. Every value above 0 counts as one link; "
                "weighted=True keeps the values too."
            )
        if n_negative := int(((cells.data < 0) & (cells.row != cells.col)).sum()):
            self.warn(link_values.negative_doubt(f"{n_negative:,} cells of the matrix", "matrix"))
        links, unobserved = validation.links_and_gaps(cells, self.notes)
        n = links.shape[0]
        self.names: list[str] = validation.node_names(names, n)
        self.ids: list[str] | None = None
        known = [self.names if names is not None else None, frame.names, frame.headings]
        align = Aligner(
            [each for each in known if each and len(each) == n], n, self.notes, self.warn
        )
        sides = align.one_a_node("The sides", sides)
        self.sides: np.ndarray | None = validation.node_sides(sides, links, self.names)
        if missing is not None:
            i, j = validation.pairs(missing, n).T
            unobserved = unobserved + validation.pattern(i, j, n)
        if weighted and directed is None:
            gaps = unobserved.tocoo()
            seen = ~holds(validation.pattern(gaps.row, gaps.col, n), cells.row, cells.col)
            seen &= cells.data > 0
            ends = np.column_stack(cells.coords)[seen]
            directed = True if link_values.count_lopsided(ends, cells.data[seen], n) else None
        self.directed, links, unobserved = validation.settle_direction(
            links, unobserved, directed, self.sides, self.notes
        )
        self.adjacency: sparse.csr_array = links.astype(np.float64)
        self.features, self.feature_names, self.attribute_types = validation.features(
            align.features(features, self.sides), feature_names, attribute_types, self.sides, n
        )
        if isinstance(self.features, pd.DataFrame):
            self.notes.append(types_note(self.attribute_types))
        labels = align.one_a_node("The labels", labels, may_lack=True)
        self.labels: np.ndarray | None = validation.labels(labels, n)
        self.covariates: dict[str, sparse.csr_array] = {}
        for name, values in (covariates or {}).items():
            values = align.covariate(str(name), values, self.sides)
            matrix = validation.covariate(str(name), values, self.directed, self.sides, n)
            self.covariates[str(name)] = matrix
        self.mask = PairMask(unobserved, self.directed, self.sides)
        # Set by the generators: (m, 2) pairs -> the probabilities that they were drawn with.
        self.true_probabilities: Callable[[np.ndarray], np.ndarray] | None = None
        self.weights: sparse.csr_array | None = None
        # (n, n) weights of the pairs that were listed, but are too light to be links.
        self.below_threshold: sparse.csr_array | None = None
        self.node_columns: pd.DataFrame | None = None
        # All else that a file or a graph said about the links, in the order of `links`.
        self.link_columns: pd.DataFrame | None = None
        if weighted:
            self.describe_links(np.column_stack(cells.coords), cells.data)

    @classmethod
    def from_networkx(
        cls,
        graph: nx.Graph,
        *,
        weight: str | None = "weight",
        features: Sequence[str] = (),
        labels: str | None = None,
        attribute_types: Mapping[str, str] | None = None,
    ) -> "Network":
        """Make a network from a networkx graph, keeping its weights and attributes.

        Every edge is a link, unless its weight is negative. Nodes marked 0 and 1 by the attribute
        ``bipartite`` are the two sides of a bipartite network.

        Parameters
        ----------
        graph : networkx.Graph
            Directed or not. Of parallel edges, the one with the largest weight is kept.
        weight : str or None, default "weight"
            The edge attribute that holds the weights. An edge without it has the weight 1.
        features : sequence of str, optional
            The node attributes that a model may learn from. By default it learns from none.
        labels : str, optional
            The node attribute with known classes, which judge a fit and never steer it.
        attribute_types : dict, optional
            "number", "category" or "words" for any of the `features`.

        Returns
        -------
        Network
            With every node attribute in `node_columns`.

        Examples
        --------
        >>> import lfbm
        >>> import networkx as nx
        >>> network = lfbm.Network.from_networkx(nx.karate_club_graph(), labels="club")
        >>> network.labels[0], float(network.weights[0, 1])
        ('Mr. Hi', 4.0)
        """
        if not isinstance(graph, nx.Graph):
            raise InputError(f"Expected a networkx graph, not a {type(graph).__name__}.")
        if len(graph) == 0:
            raise InputError("The graph has no nodes.")
        features = [features] if isinstance(features, str) else list(features)
        nodes = graph_attributes.of_nodes(graph, [*features, *filter(None, [labels])])
        ends, weights, columns, notes = graph_attributes.of_edges(graph, weight)
        if set(nodes) - {"bipartite", labels, *features}:
            notes.append(
                "The graph's node attributes are kept, but a fit learns only from those named "
                "in lfbm.Network.from_networkx(graph, features=[...])."
            )
        marks = [mark for _, mark in graph.nodes(data="bipartite")]
        is_link = np.ones(len(ends), dtype=bool) if weights is None else weights >= 0
        links = validation.pattern(ends[is_link, 0], ends[is_link, 1], len(graph))
        names = validation.node_names(graph, len(graph))
        network = cls(
            links if graph.is_directed() else links + links.T,
            graph.is_directed(),
            names,
            nodes[features].set_axis(pd.Index(names, dtype=object)) if features else None,
            nodes[labels].to_numpy(object, na_value=None) if labels else None,
            sides=marks if set(marks) == {0, 1} else None,
            attribute_types=attribute_types,
            notes=notes,
        )
        if n_negative := int((~is_link).sum()):
            network.warn(link_values.negative_doubt(f"{n_negative:,} edges of the graph", "graph"))
        if weights is not None and link_values.names_distance(weight):
            cure = " Pass weight=None, or the name of an attribute that grows with closeness."
            network.warn(Doubt(link_values.DISTANCE.format(repr(weight)) + cure))
        network.node_columns = None if nodes.empty else nodes
        network.describe_links(ends, weights, columns)
        return network

    def add_doubt(self, doubt: Doubt, spell: Spelling = doubts.as_arguments) -> None:
        """Doubts come first among the notes."""
        self.notes.insert(len(self.doubts), doubts.WARNING + doubt.worded(spell))
        self.doubts[doubt.worded(spell)] = doubt

    def warn(self, doubt: Doubt, spell: Spelling = doubts.as_arguments) -> None:
        if doubt.worded(spell) not in self.doubts:
            self.add_doubt(doubt, spell)
            doubts.warn(doubt.worded(spell))

    def describe_links(
        self, pairs: np.ndarray, weights: np.ndarray | None, columns: pd.DataFrame | None = None
    ) -> None:
        """Set the weights and columns from those of (m, 2) listed pairs, every link among them.

        Of a pair that is listed twice, the row with the larger weight is kept.
        """
        n, directed = self.n_nodes, self.directed
        has_columns = columns is not None and not columns.empty
        if weights is None and not has_columns:
            return
        values = np.ones(len(pairs)) if weights is None else np.asarray(weights, dtype=np.float64)
        rows = np.flatnonzero(self.mask.observed(*pairs.T) & ~np.isnan(values))
        if not directed and (count := link_values.count_lopsided(pairs[rows], values[rows], n)):
            self.notes.append(
                f"The network is undirected, but the two directions of {count:,} pairs have "
                "different weights. The larger of each was kept."
            )
        keys = link_values.pair_keys(pairs[rows], n, directed)
        rows = rows[link_values.heaviest(keys, values[rows])]
        is_link = self.is_link(*pairs[rows].T)
        linked, light = rows[is_link], rows[~is_link & (values[rows] != 0)]
        if len(linked) != self.n_links:
            raise ValueError("Some links are not among the listed pairs.")
        if weights is not None:
            self.weights = link_values.as_matrix(pairs[linked], values[linked], n, directed)
        if len(light):
            self.below_threshold = link_values.as_matrix(pairs[light], values[light], n, directed)
        if columns is not None and has_columns:
            order = linked[link_values.find(self.links, pairs[linked], n, directed)]
            self.link_columns = columns.iloc[order].reset_index(drop=True)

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
            return positions(np.column_stack([i, j]))
        keep = i < j if self.sides is None else self.sides[i] == 0
        return positions(np.column_stack([i[keep], j[keep]]))

    def is_link(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return holds(self.adjacency, i, j)

    def weights_of(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the weight of each of (m, 2) pairs; NaN for one that is not a weighted link."""
        return link_values.look_up(self.weights, pairs)

    def weights_below_threshold(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the weight of each pair that was listed but is too light for a link, else NaN."""
        return link_values.look_up(self.below_threshold, pairs)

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
        hidden.weights = link_values.observed_part(self.weights, hidden.mask)
        hidden.below_threshold = link_values.observed_part(self.below_threshold, hidden.mask)
        if self.link_columns is not None:
            kept = hidden.mask.observed(*self.links.T)
            hidden.link_columns = self.link_columns[kept].reset_index(drop=True)
        return hidden

    def without_attributes(self) -> "Network":
        """A copy with links alone: no node attributes and no pair covariates."""
        bare = copy.copy(self)
        bare.features, bare.feature_names = None, []
        bare.attribute_types, bare.covariates = {}, {}
        return bare

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def __repr__(self) -> str:
        kind = "bipartite" if self.bipartite else "directed" if self.directed else "undirected"
        return f"<Network: {self.n_nodes:,} nodes, {self.n_links:,} links, {kind}>"


def split_notes(network: Network) -> tuple[list[str], list[str]]:
    """The network's doubts in words, and its other notes."""
    warnings = {doubts.WARNING + text for text in network.doubts}
    return list(network.doubts), [note for note in network.notes if note not in warnings]


def _holds_weights(values: np.ndarray) -> bool:
    return bool((values[values > 0] != 1).any())


def as_network(data: Any) -> Network:
    """A Network as it is, or one made from a networkx graph or a matrix, with its weights."""
    if isinstance(data, Network):
        return data
    if isinstance(data, nx.Graph):
        return Network.from_networkx(data)
    if isinstance(data, str | os.PathLike):
        raise InputError(
            f"Expected a network, not the text {os.fspath(data)!r}. "
            "Open it with lfbm.load_dataset or lfbm.read_network first."
        )
    if frames.lists_links(data):
        raise InputError(frames.LIST_OF_LINKS)
    frame = frames.by_names(data)
    cells, sides = validation.square_cells(frame.matrix, frame.sides, [])
    if not _holds_weights(cells.data):
        return Network(frame, None)
    # The links settle the direction, so that weights change no fit that does not use them.
    # Where every pair is a link, only the weights can tell.
    cells.data = np.maximum(cells.data, 0)
    links = Network(cells, None, sides=sides)
    frame.notes.append(
        "The matrix holds weights. Every value above 0 is a link, and keeps its weight."
    )
    return Network(frame, None if is_complete(links) else links.directed, weighted=True)


def is_complete(network: Network) -> bool:
    """Whether every observed pair is a link."""
    mask = network.mask
    n_observed = mask.expected_observed
    if mask.draws and 2 * network.n_links > n_observed - 100:  # too close to trust an expectation
        n_cells = int(mask.observed_grid(mask.senders, mask.receivers).sum())
        n_observed = n_cells if network.directed or network.bipartite else n_cells // 2
    return network.n_links >= n_observed


def needs_weights(network: Network) -> bool:
    """Whether every observed pair is a link, so that only its weights can be learnt from."""
    return is_complete(network) and not why_weights_are_unusable(network)


def check_learnable(network: Network, with_weights: bool = False) -> None:
    """Refuse a network that a model cannot learn from, with its weights or without them."""
    if network.n_links == 0:
        raise InputError(
            "The network has no observed links, so there is nothing to learn. "
            "Check the weight threshold, or hide fewer pairs."
        )
    if with_weights:
        if reason := why_weights_are_unusable(network):
            raise InputError(reason)
    elif is_complete(network):
        advice = "If the links have weights, raise the threshold."
        if needs_weights(network):
            advice = "Learn from the weights (use_weights=True), or raise the threshold."
        raise InputError(
            f"Every observed pair is a link, so there are no non-links to learn from. {advice}"
        )


def why_weights_are_unusable(network: Network) -> str:
    """A sentence on why the logarithms of the weights cannot be modelled, or "" if they can."""
    if network.weights is None:
        return (
            "This network has no weights to learn from. Turn use_weights off, or keep the "
            "weights: name a file's weight column, count its repeated rows with count_repeats, "
            "or use Network(matrix, weighted=True)."
        )
    values = network.weights.data
    if (wrong := ~((values > 0) & np.isfinite(values))).any():
        i, j = link_values.stored_pairs(network.weights)[wrong.argmax()]
        return (
            "The model takes the logarithm of each weight, so all must be finite and above 0. "
            f"That fails for {wrong.sum() // (2 - network.directed):,} of the "
            f"{network.n_links:,} links: {network.names[i]!r} to {network.names[j]!r} has "
            f"{values[wrong][0]:g}. Leave such links out with a threshold of 0, shift the weights, "
            "or turn use_weights off."
        )
    if len(values) and np.ptp(np.log(values)) < _SAME_WEIGHT:
        return (
            f"Every observed link has the same weight, {values[0]:g}, so the weights hold nothing "
            "to learn. Turn use_weights off."
        )
    return ""
