"""The weights and the columns of a file, kept on its Network so that exports can give them back."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lfbm.network import Network
from lfbm.network.graph_attributes import typed_column
from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import numbers
from lfbm.readers.graph import Graph
from lfbm.readers.node_values import blank_cells
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import first_named

# No leading zero and no more digits than a float holds: "007" and long ids stay text.
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(
    r"-?((0|[1-9][0-9]{0,14})|(0|[1-9][0-9]*)?[.,][0-9]+|[0-9]\.?[0-9]*(?=[eE][-+]))"
    r"([eE][-+]?[0-9]{1,3})?"
)
_TRUTH = {"true": True, "false": False}


def keep_values(network: Network, graph: Graph, reading: Reading) -> None:
    network.node_columns = _typed_table(graph.node_columns)
    network.ids = _ids(graph, reading)

    ends, columns = graph.ends, dict(graph.link_columns)
    weights = None if reading.weights is None else graph.weights
    is_as_given = weights is not None and not reading.choices["invert_weights"]
    if is_as_given and reading.choices["weight_column"] == "weight":
        del columns["weight"]
    table = _typed_table(columns)
    if graph.two_way is not None and network.directed:
        rows = np.concatenate([np.arange(len(ends)), np.flatnonzero(graph.two_way)])
        ends = np.concatenate([ends, ends[graph.two_way, ::-1]])
        weights = None if weights is None else weights[rows]
        table = None if table is None else table.iloc[rows]
    network.describe_links(ends, weights, table)


def _ids(graph: Graph, reading: Reading) -> list[str] | None:
    """Those of nodes that go by names, unless they only count the nodes of a graph file."""
    is_given = reading.choices["id_column"] or reading.format == "adjacency-list"
    if reading.choices["name_column"]:
        return graph.ids if is_given or not counts_up(graph.ids) else None
    own = first_named(graph.node_columns, ("id", "nodeid")) if is_given else []
    return list(graph.node_columns[own[0]]) if own else None


def _typed_table(columns: Mapping[str, np.ndarray]) -> pd.DataFrame | None:
    return pd.DataFrame({name: _typed(each) for name, each in columns.items()}) if columns else None


def _typed(column: np.ndarray) -> pd.Series:
    """A column of text as numbers or truth values, where that loses nothing."""
    codes, texts = pd.factorize(column)
    values = np.full(len(texts), None, dtype=object)
    filled = ~blank_cells(texts)
    if all(map(_WHOLE.fullmatch, texts[filled])):
        values[filled] = [int(text) for text in texts[filled]]
    elif all(text.lower() in _TRUTH for text in texts[filled]):
        values[filled] = [_TRUTH[text.lower()] for text in texts[filled]]
    elif all(map(_DECIMAL.fullmatch, texts[filled])) and not (read := numbers(texts)).wrong.any():
        values[filled] = read.values[filled]
    else:
        values = np.where(texts == "", values, texts)
    return typed_column(values).take(codes).reset_index(drop=True)
