"""Graph: a network as its file states it, before anything is merged or dropped."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from lfbm.network.doubts import Candidate
from lfbm.readers.cells import as_text, batches, counted, folded, listing, shown
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import PREVIEW_ROWS, Reading


@dataclass
class Graph:
    ids: list[str]
    ends: np.ndarray  # (m, 2) positions in `ids`
    weights: np.ndarray | None = None  # (m,); NaN is an unobserved pair
    directed: bool | None = None  # None if the file does not say
    leans_directed: bool = False  # if it is directed unless every pair is listed both ways
    roles: tuple[str, ...] = ()  # the headers of the two ends, if they name unlike things
    two_way: np.ndarray | None = None  # (m,) the undirected links of a directed file
    sides: np.ndarray | None = None
    node_columns: dict[str, np.ndarray] = field(default_factory=dict)  # text, "" where blank
    node_matrices: dict[str, Any] = field(default_factory=dict)  # numbers, one row a node
    link_columns: dict[str, np.ndarray] = field(default_factory=dict)  # the same, one row a link
    is_matrix: bool = False  # whether the file states the non-links too
    n_coded: int = 0  # the NaN weights that the file gave as a code, such as 99
    lists_nodes: bool = True  # False if the nodes are only met in the links
    side_titles: tuple[str, ...] = ()  # put before the ids, where the two sides share some
    layers: pd.Categorical | None = None  # (m,) the relation or the wave of each link

    def selected(self, rows: np.ndarray) -> "Graph":
        """With all the nodes, and these of the links."""
        part = replace(self, ends=self.ends[rows], layers=None)
        part.weights = None if self.weights is None else self.weights[rows]
        part.link_columns = {name: column[rows] for name, column in self.link_columns.items()}
        if self.two_way is not None:
            part.two_way = self.two_way[rows]
            if self.directed:
                state_direction(part, ~part.two_way)
        return part

    def add_nodes(self, ids: Sequence[str], where: str, reading: Reading) -> None:
        """Keep nodes that only a node table or a pair table names."""
        if not ids:
            return
        check_limit("nodes", len(self.ids) + len(ids))
        reading.note(
            f"Kept without links, being only in the {where}: "
            f"{counted(len(ids), 'node')} ({listing(ids)})."
        )
        self.ids = [*self.ids, *ids]
        blanks = np.full(len(ids), "", dtype=object)
        for name, column in self.node_columns.items():
            self.node_columns[name] = np.concatenate([column, blanks])
        if self.sides is not None:
            self.sides = np.concatenate([self.sides, np.full(len(ids), -1)])

    def n_pairs(self, directed: bool) -> int:
        """That could be links."""
        if self.sides is not None:
            return int(np.prod(np.bincount(self.sides)))
        return len(self.ids) * (len(self.ids) - 1) // (1 if directed else 2)

    def set_sides(self, is_second: np.ndarray) -> None:
        self.sides = is_second.astype(np.int8)
        self.reorder(np.argsort(self.sides, stable=True))

    def reorder(self, order: np.ndarray) -> None:
        self.ends = np.argsort(order)[self.ends]
        self.ids = [self.ids[position] for position in order]
        self.node_columns = {name: column[order] for name, column in self.node_columns.items()}
        self.sides = None if self.sides is None else self.sides[order]


def state_direction(graph: Graph, one_way: np.ndarray) -> None:
    """Set the direction from (m,) whether the file calls each link directed."""
    graph.directed = bool(one_way.any())
    graph.two_way = ~one_way if graph.directed and not one_way.all() else None


def factorize(names: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The position of each name among the distinct ones, or -1 where it is blank; and those."""
    codes, ids = pd.factorize(names.ravel())
    return without_ids(codes.reshape(names.shape), list(ids), [""])


def without_ids(
    codes: np.ndarray, ids: list[str], blanks: Collection[str]
) -> tuple[np.ndarray, list[str]]:
    kept = np.array([id_ not in blanks for id_ in ids], dtype=bool)
    if kept.all():
        return codes, ids
    positions = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    return positions[codes], list(compress(ids, kept))


def settle_case(graph: Graph, reading: Reading) -> None:
    """Ids such as "Ann" and "ann" may be a slip, or two genes: they are merged only on request."""
    spelt = [folded(id_).rstrip(".") for batch in batches(graph.ids) for id_ in batch]
    codes, spellings = pd.factorize(np.array(spelt, dtype=object))
    if len(spellings) == len(codes):
        return
    if graph.sides is not None:
        codes = pd.factorize(codes + len(spellings) * graph.sides.astype(np.int64))[0]
    first = np.unique(codes, return_index=True)[1]
    others = np.flatnonzero(first[codes] != np.arange(len(codes)))
    if not len(others):
        return
    example = listing([graph.ids[first[codes[others[0]]]], graph.ids[others[0]]])
    alike = counted(len(others), "name")
    alike += f" that another matches but for case, spacing or a final full stop ({example})"
    candidates = [
        Candidate("a node for each spelling", {"ignore_case": False}),
        Candidate("one node for names that are alike", {"ignore_case": True}),
    ]
    chosen = reading.weigh(f"The file has {alike}.", candidates).options["ignore_case"]
    if not reading.choose("ignore_case", chosen):
        return
    reading.note(f"Merged {alike}.")
    graph.ends, graph.ids = codes[graph.ends], [graph.ids[position] for position in first]
    graph.node_columns = {name: column[first] for name, column in graph.node_columns.items()}
    graph.sides = None if graph.sides is None else graph.sides[first]


def preview_links(graph: Graph, columns: Mapping[str, Any], reading: Reading) -> None:
    ends = graph.ends[:PREVIEW_ROWS]
    rows = {
        "source": [graph.ids[i] for i in ends[:, 0]],
        "target": [graph.ids[j] for j in ends[:, 1]],
    }
    rest = {name: list(map(as_text, column[:PREVIEW_ROWS])) for name, column in columns.items()}
    reading.preview("links", pd.DataFrame(rows | rest | rows, dtype=object))


def numbered(count: int, start: int = 1) -> list[str]:
    check_limit("nodes", count)
    return [str(number) for number in range(start, start + count)]


def two_sided(
    rows: Sequence[str],
    columns: Sequence[str],
    ends: np.ndarray,
    reading: Reading,
    titles: tuple[str, ...] = ("row", "column"),
) -> Graph:
    """A bipartite graph from links whose two ends are positions in two lists of ids."""
    check_limit("nodes", len(rows) + len(columns))
    titles = () if set(rows).isdisjoint(columns) else titles
    if titles:
        first, second = titles
        rows, columns = [f"{first} {id_}" for id_ in rows], [f"{second} {id_}" for id_ in columns]
        reading.note(
            "The two sides use the same ids for different nodes, so these are named like "
            f"{shown(rows[0])} and {shown(columns[0])}."
        )
    sides = np.repeat([0, 1], [len(rows), len(columns)])
    ends = ends + np.array([0, len(rows)])
    return Graph([*rows, *columns], ends, sides=sides, side_titles=titles)


def sided_matrix(
    rows: Sequence[str], columns: Sequence[str], ends: np.ndarray, reading: Reading
) -> Graph:
    reading.note(
        f"The {len(rows):,} rows and {counted(len(columns), 'column')} of the matrix were read as "
        "the two sides of a bipartite network."
    )
    return two_sided(rows, columns, ends, reading)


def choose_layer(names: Sequence[str], reading: Reading, alike: bool = False) -> int:
    """The position of the network to read, among several in one file, which may have like links."""
    if len(names) < 2:
        return 0
    reading.offer(names, "layer")
    candidates = [Candidate(f"the network {shown(name)}", {"layer": name}) for name in names]
    best = reading.weigh(
        f"The file holds the networks {listing(names)}.", candidates[: 1 if alike else None]
    )
    name = reading.choose("layer", best.options["layer"])
    if alike or reading.options["layer"]:
        reading.note(f"The file holds the networks {listing(names)}. {name!r} was read: see layer.")
    return names.index(name)
