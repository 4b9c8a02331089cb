"""The attributes of a networkx graph, as tables."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from lfbm.errors import InputError, check_choice


def typed_column(values: Iterable[Any]) -> pd.Series:
    """Whole numbers, numbers or truth values if all are such, else text. None is a blank."""
    cells = [
        None if value is None or value is pd.NA or _is_nan(value) else value for value in values
    ]
    kind = pd.api.types.infer_dtype(cells, skipna=True)
    blank = any(cell is None for cell in cells)
    if kind == "boolean":
        return pd.Series(cells, dtype="boolean" if blank else bool)
    if kind == "integer" and all(cell is None or abs(int(cell)) < 2**63 for cell in cells):
        return pd.Series(cells, dtype="Int64" if blank else np.int64)
    if kind in ("floating", "mixed-integer-float"):
        return pd.Series(cells, dtype=np.float64)
    return pd.Series([None if cell is None else str(cell) for cell in cells], dtype=object)


def _is_nan(value: Any) -> bool:
    return isinstance(value, float | np.floating) and math.isnan(value)


def _table(records: Sequence[dict[Any, Any]]) -> pd.DataFrame:
    names = dict.fromkeys(name for record in records for name in record)
    return pd.DataFrame(
        {str(name): typed_column(record.get(name) for record in records) for name in names}
    )


def of_nodes(graph: nx.Graph, needed: Sequence[str]) -> pd.DataFrame:
    table = _table([record for _, record in graph.nodes(data=True)])
    for name in needed:
        if table.empty:
            raise InputError(f"The graph's nodes have no attributes, so none is named {name!r}.")
        check_choice("The node attribute", name, tuple(table))
    return table


def of_edges(
    graph: nx.Graph, weight: str | None
) -> tuple[np.ndarray, np.ndarray | None, pd.DataFrame, list[str]]:
    """(m, 2) node positions, (m,) weights or None, the edges' attributes, and notes."""
    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[i], position[j]) for i, j, _ in edges], np.int64).reshape(-1, 2)
    table = _table([record for *_, record in edges])
    if weight not in table:
        if weight not in (None, "weight"):
            raise InputError(f"No edge of the graph has the attribute {weight!r}.")
        return ends, None, table, []
    values = [record.get(weight, 1) for *_, record in edges]
    for value in values:
        if not isinstance(value, Real) or not math.isfinite(value):
            note = f"The graph's weights were not used, as {value!r} is not a finite number."
            return ends, None, table, [note]
    notes = []
    if n_blank := int(table[weight].isna().sum()):
        notes.append(f"{n_blank:,} edges of the graph have no {weight!r}, and were given 1.")
    if graph.is_multigraph():
        notes.append("Parallel edges are one link, with the largest of their weights.")
    if weight == "weight":
        table = table.drop(columns=weight)
    return ends, np.array(values, dtype=np.float64), table, notes
