"""Graph: a network as its file states it, before anything is merged or dropped."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.readers.cells import as_text, counted, folded, key, listing, numbers, shown
from lfbm.readers.limits import LIMITS, check_limit
from lfbm.readers.reading import PREVIEW_ROWS, Reading
from lfbm.readers.vocabulary import NAME, WEIGHT, first_named


@dataclass
class Graph:
    ids: list[str]
    ends: np.ndarray  # (m, 2) positions in `ids`
    weights: np.ndarray | None = None  # (m,); NaN is an unobserved pair
    directed: bool | None = None  # None if the file does not say
    two_way: np.ndarray | None = None  # (m,) the undirected links of a directed file
    sides: np.ndarray | None = None
    node_columns: dict[str, np.ndarray] = field(default_factory=dict)  # text, "" where blank
    is_matrix: bool = False  # whether the file states the non-links too
    lists_nodes: bool = True  # False if the nodes are only met in the links
    side_titles: tuple[str, ...] = ()  # put before the ids, where the two sides share some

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

    def reorder(self, order: np.ndarray) -> None:
        self.ends = np.argsort(order)[self.ends]
        self.ids = [self.ids[position] for position in order]
        self.node_columns = {name: column[order] for name, column in self.node_columns.items()}
        self.sides = None if self.sides is None else self.sides[order]


def state_direction(graph: Graph, one_way: np.ndarray) -> None:
    """Set the direction from (m,) whether the file calls each link directed."""
    graph.directed = bool(one_way.any())
    graph.two_way = ~one_way if graph.directed and not one_way.all() else None


def settle_case(graph: Graph, reading: Reading) -> None:
    """Ids such as "Ann" and "ann" may be a slip, or two genes: they are merged only on request."""
    codes, spellings = pd.factorize(np.array([folded(id_) for id_ in graph.ids], dtype=object))
    if graph.sides is not None:
        codes = pd.factorize(codes + len(spellings) * graph.sides.astype(np.int64))[0]
    first = np.unique(codes, return_index=True)[1]
    others = np.flatnonzero(first[codes] != np.arange(len(codes)))
    if not len(others):
        return
    example = listing([graph.ids[first[codes[others[0]]]], graph.ids[others[0]]])
    alike = f"{counted(len(others), 'name')} that another matches but for case or spacing"
    if not reading.choose("ignore_case", False):
        reading.note(f"Kept apart: {alike} ({example}). If they are one node, set ignore_case.")
        return
    reading.note(f"Merged {alike} ({example}).")
    graph.ends, graph.ids = codes[graph.ends], [graph.ids[position] for position in first]
    graph.node_columns = {name: column[first] for name, column in graph.node_columns.items()}
    graph.sides = None if graph.sides is None else graph.sides[first]


def link_weights(columns: Mapping[str, Any], guess: str, reading: Reading) -> np.ndarray | None:
    """The weights from the chosen one of the links' own columns."""
    reading.offer(list(columns), "weight_column")
    for name in [] if guess else first_named(columns, WEIGHT):
        if key(name) == "weight" or not numbers(columns[name]).wrong.any():
            guess = name
            break
    name = reading.choose("weight_column", guess)
    if unused := [column for column in columns if column != name]:
        reading.note(
            f"Not used from the links: {listing(unused)}. One can be the weight_column. None can "
            "be a covariate, since values that only links have would give the links away."
        )
    if not name:
        return None
    weights, wrong, doubt = numbers(columns[name])
    if wrong.any():
        first = int(np.argmax(wrong))
        raise InputError(
            f"The weight {shown(columns[name][first])} of link {first + 1:,}, in {name!r}, is not "
            'a finite number. Correct it, or set weight_column to another column or to "".'
        )
    if doubt:
        reading.note(doubt)
    n_blank = int(np.isnan(weights).sum())
    if n_blank and (weights == 0).any() and any(columns[name][np.isnan(weights)]):
        return weights  # a list that states its non-links is a matrix, in which NA is unobserved
    if n_blank:
        reading.note(f"{name!r} is blank for {counted(n_blank, 'link')}, given the weight 1.")
    return np.nan_to_num(weights, nan=1.0)


class _Columns:
    """Properties that each node or link may or may not have."""

    def __init__(self) -> None:
        self.values: dict[str, tuple[array[int], list[str]]] = {}

    def add(self, row: int, properties: Mapping[str, Any]) -> None:
        for name, value in properties.items():
            if name not in self.values:
                check_limit("attributes", len(self.values) + 1)
                self.values[name] = array("q"), []
            rows, texts = self.values[name]
            rows.append(row)
            texts.append(as_text(value))

    def filled(self, n_rows: int, defaults: Mapping[str, str]) -> dict[str, np.ndarray]:
        check_limit("cells", n_rows * len(self.values))
        columns = {}
        for name, (rows, texts) in self.values.items():
            column = np.full(n_rows, defaults.get(name, ""), dtype=object)
            column[np.array(rows)] = texts
            columns[as_text(name) or "unnamed"] = column
        return columns


class GraphBuilder:
    """Collects the nodes and links of a format that lists them one by one, in any order."""

    def __init__(self) -> None:
        self.directed: bool | None = None
        self.node_defaults: dict[str, str] = {}
        self.link_defaults: dict[str, str] = {}
        self._positions: dict[str, int] = {}
        self._repeated: list[str] = []
        self._ends: list[Any] = []
        self._one_way: list[bool | None] = []
        self._node_columns, self._link_columns = _Columns(), _Columns()

    def node(self, id_: Any, properties: Mapping[str, Any] | None = None) -> None:
        id_ = as_text(id_)
        if not id_:
            raise InputError(f"Node {len(self._positions) + 1:,} of the file has no id.")
        if id_ in self._positions:
            self._repeated.append(id_)
        position = self._positions.setdefault(id_, len(self._positions))
        check_limit("nodes", position + 1)
        self._node_columns.add(position, properties or {})

    def link(
        self,
        source: Any,
        target: Any,
        properties: Mapping[str, Any] | None = None,
        directed: bool | None = None,
    ) -> None:
        count = len(self._one_way)
        if source in (None, "") or target in (None, ""):
            raise InputError(f"Link {count + 1:,} of the file lacks its source or its target.")
        if count >= LIMITS["links"]:
            check_limit("links", count + 1)
        self._ends += (source if type(source) is str else as_text(source),)
        self._ends += (target if type(target) is str else as_text(target),)
        self._one_way.append(directed)
        if properties:
            self._link_columns.add(count, properties)

    def finish(self, reading: Reading) -> Graph:
        codes, mentioned = pd.factorize(np.array(self._ends, dtype=object))
        n_declared, positions = len(self._positions), self._positions
        found = self._by_label(mentioned, reading) or [
            positions.setdefault(as_text(id_), len(positions)) for id_ in mentioned
        ]
        check_limit("nodes", len(positions))
        graph = Graph(list(positions), np.array(found, dtype=np.int64)[codes].reshape(-1, 2))
        if n_declared and (extra := graph.ids[n_declared:]):
            reading.note(
                f"Kept, though only the links name them: {counted(len(extra), 'node')} "
                f"({listing(extra)})."
            )
        if self._repeated:
            reading.note(f"Nodes declared more than once were merged: {listing(self._repeated)}.")
        graph.directed = self.directed
        one_way = [self.directed if each is None else each for each in self._one_way]
        if any(each is not None for each in one_way):
            state_direction(graph, np.array(one_way, dtype=bool))
        graph.node_columns = self._node_columns.filled(len(graph.ids), self.node_defaults)
        columns = self._link_columns.filled(len(graph.ends), self.link_defaults)
        preview_links(graph, columns, reading)
        graph.weights = link_weights(columns, "", reading)
        return graph

    def _by_label(self, mentioned: Sequence[str], reading: Reading) -> list[int]:
        """The positions of the nodes, if the links name them by label and never by id."""
        if not len(mentioned) or any(id_ in self._positions for id_ in mentioned):
            return []
        for name in first_named(self._node_columns.values, NAME):
            rows, labels = self._node_columns.values[name]
            positions = dict(zip(labels, rows, strict=True))
            if len(positions) == len(labels) and all(id_ in positions for id_ in mentioned):
                reading.note(f"The links refer to the nodes by their {name!r}.")
                return [positions[id_] for id_ in mentioned]
        return []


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


def choose_layer(names: Sequence[str], reading: Reading) -> int:
    """The position of the network to read, among several in one file."""
    if len(names) < 2:
        return 0
    reading.offer(names, "layer")
    name = reading.choose("layer", names[0])
    reading.note(f"The file holds the networks {listing(names)}. {name!r} was read: see layer.")
    return names.index(name)
