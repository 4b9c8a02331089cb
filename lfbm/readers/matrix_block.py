"""The matrix within a table, apart from its headings, its totals and what describes its nodes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import is_number, key, numbers, unique_names
from lfbm.readers.columns import SAMPLE
from lfbm.readers.matrix_frame import Frame, find_frame
from lfbm.readers.vocabulary import ID, TICKS, TOTALS, names_target


class Block(NamedTuple):
    cells: np.ndarray  # the names and the values
    rows: np.ndarray  # of the table, from which they came
    skipped: list[str]  # the names of the rows and columns that were left out
    node_columns: dict[str, np.ndarray]  # one value for each row below the header
    rows_receive: bool  # whether a heading beside them says so


def tidied(table: np.ndarray) -> Block:
    frame = find_frame(table)
    table = frame.table
    rows = np.r_[frame.row, np.delete(np.arange(len(table)), [frame.row, *frame.other_rows])]
    columns = np.delete(np.arange(table.shape[1]), [frame.column, *frame.other_columns])
    cells = table if frame[1:5] == (0, 0, [], []) else table[np.ix_(rows, [frame.column, *columns])]
    cells, last_column = _without_totals(cells)
    turned, last_row = _without_totals(cells.T)
    rows = rows[: turned.shape[1]]
    described, beside = _described(table[np.ix_(rows, frame.other_columns)], frame, columns)
    above = [cell for at in frame.other_rows for cell in filter(None, table[at, :SAMPLE])]
    above = [cell for cell in above if not is_number(cell)]
    skipped = list(dict.fromkeys([*above, *beside, *last_column, *last_row]))
    return Block(_ticks_as_ones(turned.T), rows, skipped, described, any(map(names_target, beside)))


def _ticks_as_ones(cells: np.ndarray) -> np.ndarray:
    """A named matrix that was filled in by hand. Among blanks, + and - are signs."""
    marks = set(cells[1:SAMPLE, 1:].ravel())
    if not marks <= TICKS.keys() or "1" not in map(TICKS.get, marks) or min(cells.shape) < 3:
        return cells
    cells = cells.copy()
    body = cells[1:, 1:]
    meanings = {mark: TICKS[mark] for mark in TICKS.keys() & set(body.ravel())}
    if "+" in marks and len(marks) > 2 and (body == "").sum() > len(body):
        meanings |= dict.fromkeys("-–−", "-1")
    if not marks.isdisjoint("✓✔"):  # beside a tick, a cross says no
        meanings |= dict.fromkeys("xX×", "0")
    for mark, meaning in meanings.items():
        body[body == mark] = meaning
    return cells


def _without_totals(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A pivot table ends with the sums of its rows. A node named "All" does not add up."""
    if len(cells) < 3 or cells.shape[1] < 4 or key(cells[0, -1]) not in (*TOTALS, "all"):
        return cells, []
    values = np.nan_to_num(numbers(cells[1:SAMPLE, 1:]).values)
    if not np.allclose(values[:, :-1].sum(axis=1), values[:, -1], 0.01):
        return cells, []
    return cells[:, :-1], [cells[0, -1]]


def _described(
    cells: np.ndarray, frame: Frame, inside: np.ndarray
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Of the columns beside a matrix: those that tell its nodes apart, and the others' words."""
    titles, columns = [], []
    skipped: list[str] = []
    for at, (title, *values) in zip(frame.other_columns, cells.T.tolist(), strict=True):
        filled = list(filter(None, values))
        is_heading = at < max(frame.column, *inside[:1], 0) and not all(values)
        if is_heading and values[0] and len(set(filled)) == len(filled) <= len(values) / 2:
            values = pd.Series(values).replace("", None).ffill().tolist()  # merged cells
        if key(title) in TOTALS or (counts_up(values) and key(title) not in ID):
            skipped.append(title)
        elif len(set(values)) < 2:
            skipped += [title, values[0]]
        else:
            titles.append(title or ("name" if len(set(values)) == len(values) else "group"))
            columns.append(np.array(values, dtype=object))
    return dict(zip(unique_names(titles), columns, strict=True)), list(filter(None, skipped))
