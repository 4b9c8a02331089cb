"""Building a Graph from a format that lists its nodes and links one by one."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.readers.cells import as_text, counted, listing
from lfbm.readers.graph import Graph, choose_layer, preview_links, state_direction
from lfbm.readers.limits import check_limit
from lfbm.readers.link_columns import describe_links
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import NAME, first_named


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
        names = dict.fromkeys([*self.values, *defaults])  # a default holds even if all have it
        check_limit("cells", n_rows * len(names))
        columns = {}
        for name in names:
            rows, texts = self.values.get(name, ((), []))
            column = np.full(n_rows, defaults.get(name, ""), dtype=object)
            column[np.array(rows, dtype=np.int64)] = texts
            columns[as_text(name) or "unnamed"] = column
        return columns


class GraphBuilder:
    """Takes nodes and links in any order."""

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
        describe_links(graph, columns, reading)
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


def from_networkx(graph: nx.Graph, reading: Reading) -> Graph:
    builder = GraphBuilder()
    builder.directed = graph.is_directed()
    for node, properties in graph.nodes(data=True):
        builder.node(node, {str(name): value for name, value in properties.items()})
    for source, target, properties in graph.edges(data=True):
        builder.link(source, target, {str(name): value for name, value in properties.items()})
    return builder.finish(reading)


def finish_one(builders: Sequence[GraphBuilder], reading: Reading) -> Graph:
    """The chosen one of the graphs in a file."""
    names = [f"graph {number}" for number in range(1, len(builders) + 1)]
    return builders[choose_layer(names, reading)].finish(reading)
