"""A data frame or an array that is handed over as a matrix: its names, and whether it is one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network import doubts, matrix_names, validation

LIST_OF_LINKS = (
    "This looks like a list of links, not a matrix. To read it as links, pass it to "
    "lfbm.read_network. If it is a bipartite matrix, pass lfbm.Network(matrix, weighted=True)."
)
_SAMPLE = 1_000
_FEW_VALUES = 3  # that a thin matrix may hold, where a list has many ids


class Named(NamedTuple):
    matrix: Any  # square, with its columns in the order of its rows; or of a bipartite network
    names: list[str] | None
    sides: np.ndarray | None
    notes: list[str]
    doubt: doubts.Doubt | None = None
    headings: list[str] | None = None  # of the rows and the columns, where two sides share some


def as_call(options: Mapping[str, Any]) -> str:
    return f"use lfbm.read_network(frame, bipartite={options['bipartite']})"


def lists_links(data: Any) -> bool:
    """Two or three columns of ids, or two rows of them, would pass for a thin bipartite matrix."""
    if isinstance(data, Named) or not (
        isinstance(data, list | tuple) or hasattr(data, "__array__")
    ):
        return False
    if isinstance(data, pd.DataFrame):
        data = _with_row_names(data)
        is_named = not pd.api.types.is_numeric_dtype(data.index)
        if is_named and len(data) > 2 and all(map(pd.api.types.is_numeric_dtype, data.dtypes)):
            return False
    try:
        rows = np.asarray(data[:_SAMPLE])
    except (TypeError, ValueError, IndexError):
        return False
    if rows.ndim == 2 and len(rows) == 2:
        rows = rows.T[:_SAMPLE]
    if rows.ndim != 2 or not 2 <= rows.shape[1] <= 3 or len(rows) <= rows.shape[1]:
        return False
    ends = rows[:, :2]
    has_fractions = ends.dtype.kind == "f" and (ends % 1 > 0).any()
    return not has_fractions and len(set(map(str, ends.ravel()))) > _FEW_VALUES


def by_names(matrix: Any, *one_a_node: Any) -> Named:
    """A frame as its CSV file is read. What has one entry a node settles how many there are."""
    if isinstance(matrix, Named):
        return matrix
    if not isinstance(matrix, pd.DataFrame):
        return Named(matrix, None, None, [])
    frame = _with_row_names(matrix)
    values = validation.real_numbers("The adjacency matrix", frame).astype(np.float64)
    rows, columns = (edge_names(edge) for edge in frame.axes)
    if rows[-1:] == columns[-1:] == ["All"] and _ends_in_sums(values):  # crosstab's margins
        inner = by_names(frame.iloc[:-1, :-1], *one_a_node)
        return inner._replace(notes=[*inner.notes, "Skipped, not being nodes: the totals 'All'."])
    if frame.empty or (is_unnamed(frame.index) and is_unnamed(frame.columns)):
        return Named(values, None, None, [])
    if len(set(rows)) < len(rows):
        return Named(values, None, None, ["The frame's row names repeat, so they were not used."])
    matching, notes = matrix_names.match(values, rows, columns), list[str]()
    if matching and _counts_two_things(frame, values, rows):
        matching = replace(matching, evidence=min(matching.evidence, matrix_names.CLOSE_CALL))
    possible = len(rows), len(rows) + len(columns), len(matching.names) if matching else 0
    count = next((each for each in map(_count, one_a_node) if each and each in possible), None)
    doubt = None
    if count is None and matching and len(close := doubts.contenders(matching.candidates)) > 1:
        doubt = doubts.Doubt(matrix_names.QUESTION, close)
    if matching and (count == len(matching.names) if count else matching.evidence >= 0):
        if len(set(matching.columns)) < len(columns):
            raise InputError("Two columns of the frame have the same name. Rename one.")
        notes += filter(None, [matching.note])
        return Named(matching.square(values), matching.names, None, notes, doubt)
    if count == len(rows) == len(columns):
        return Named(values, None, None, ["The frame was read by position, as its names differ."])
    headings = [*rows, *columns]
    if not set(rows).isdisjoint(columns):
        rows, columns = [f"row {name}" for name in rows], [f"column {name}" for name in columns]
    names = [*rows, *columns] if len(set(columns)) == len(columns) else None
    if len(rows) != len(columns):
        return Named(values, names, None, notes, doubt, headings)
    square = np.zeros((2 * len(rows), 2 * len(rows)))
    square[: len(rows), len(rows) :] = values
    notes.append("The rows and the columns of the frame were read as two kinds of node.")
    return Named(square, names, np.repeat([0, 1], len(rows)), notes, doubt, headings)


def _counts_two_things(frame: pd.DataFrame, values: np.ndarray, rows: list[str]) -> bool:
    """A crosstab of students by classes, both numbered, may share its ids by chance."""
    titles = {edge.name for edge in frame.axes} - {None}
    is_mirrored = np.array_equal(values, values.T, equal_nan=True)
    return len(titles) == 2 and all(map(str.isdecimal, rows)) and not is_mirrored


def _ends_in_sums(values: np.ndarray) -> bool:
    sums = np.nansum(values[:, :-1], axis=1), np.nansum(values[:-1], axis=0)
    is_summed = np.allclose(sums[0], values[:, -1]) and np.allclose(sums[1], values[-1])
    return min(values.shape) > 2 and is_summed


def _count(values: Any) -> int:
    shape = getattr(values, "shape", None)
    return shape[0] if shape else len(values) if isinstance(values, list | tuple) else 0


def is_unnamed(edge: pd.Index) -> bool:
    return edge.name is None and edge.equals(pd.RangeIndex(len(edge)))


def edge_names(edge: pd.Index) -> list[str]:
    whole = edge.dtype.kind == "f" and (edge.to_numpy() % 1 == 0).all()
    return [str(int(name) if whole else name).strip() for name in edge]


def _with_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Without `index_col`, pandas leaves the names of the rows in the first column."""
    if frame.shape[1] < 3 or not is_unnamed(frame.index):
        return frame
    first, rest = frame.iloc[:, 0], frame.iloc[:, 1:]
    if not first.is_unique or not all(map(pd.api.types.is_numeric_dtype, rest.dtypes)):
        return frame
    is_text = pd.api.types.infer_dtype(first) == "string"
    heads_columns = set(edge_names(pd.Index(first))) == set(edge_names(rest.columns))
    is_names = is_text or heads_columns or frame.columns[0] == "Unnamed: 0"
    return rest.set_axis(pd.Index(first)) if is_names else frame
