"""Surveys that have one row a node only once they are turned, or their names put together."""

import numpy as np
import pandas as pd

from lfbm.readers.cells import is_number, shown
from lfbm.readers.grid import Grid
from lfbm.readers.reading import Reading

_MOST_ROWS = 5_000  # of a table that people filled in
_ROWS_TRIED, _COLUMNS_TRIED = 200, 8


def turned(grid: Grid, reading: Reading) -> Grid:
    """With one node a row, if each column is headed by a node and lists its neighbours."""
    cells = grid.cells
    height, width = cells.shape
    if height < 2 or width < max(8, 2 * height) or not all(cells[0]) or is_number(cells[0, 0]):
        return grid
    nodes, named = set(cells[0]), set(cells[1:].ravel()) - {""}
    is_full = len(nodes) == width and (cells[1] != "").mean() >= 0.7
    if (
        not is_full
        or len(named & nodes) < max(0.7 * len(named), 3)
        or (cells[1:] == cells[0]).any()
    ):
        return grid
    reading.note("Each column of the table is headed by a node, so its columns were read as rows.")
    lines = np.full(width, grid.line_numbers[0])
    return Grid(cells.T, lines, np.full(width, height), states="neighbours")


def with_full_names(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """With first and last names as one column, if other rows name the nodes by both."""
    if len(table) > _MOST_ROWS or not 2 < len(table.columns) <= _ROWS_TRIED:
        return table
    top = table.iloc[:_ROWS_TRIED].to_numpy()
    rows = ["\t".join(row) for row in top]
    text = "\n".join(rows)
    for at in range(min(top.shape[1] - 1, _COLUMNS_TRIED)):
        for first, last in ((at, at + 1), (at + 1, at)):
            names = [f"{a} {b}" for a, b in top[:, [first, last]] if a and b]
            if len(set(names)) < max(0.9 * len(top), 5):
                continue
            is_own = any(name in row for name, row in zip(names, rows, strict=False))
            title = f"{table.columns[first]} + {table.columns[last]}"
            if (
                not is_own
                and title not in table
                and 3 * sum(n in text for n in names) >= len(names)
            ):
                reading.note(f"The nodes are named by two columns together, {shown(title)}.")
                joined = (table.iloc[:, first] + " " + table.iloc[:, last]).str.strip()
                table = table.drop(columns=table.columns[at : at + 2])
                table.insert(at, title, joined.astype(object))
                return table
    return table
