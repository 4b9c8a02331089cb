"""A table with one cell a pair: an adjacency matrix, or the rectangle of a bipartite network."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.cells import (
    counted,
    is_integer,
    listing,
    numbers,
    shown,
)
from lfbm.readers.graph import Graph, numbered, two_sided
from lfbm.readers.grid import Grid
from lfbm.readers.limits import check_limit
from lfbm.readers.matrix_layout import column_order, is_numbering, margins, tidied
from lfbm.readers.reading import Reading


def read_matrix(grid: Grid, reading: Reading) -> Graph:
    cells, skipped = tidied(grid.cells)
    if skipped:
        reading.note(f"Skipped, not being nodes of the matrix: {listing(skipped)}.")
    header, row_names = margins(cells, reading.options["header"])
    reading.choose("header", header)
    reading.preview("links", grid.table(header))
    top, left = int(header), int(row_names)
    body, line_numbers = cells[top:, left:], grid.line_numbers[top:]
    if not body.size:
        raise InputError("The matrix has no cells. Check delimiter and header.")
    _refuse_uneven_rows(grid, top)
    rows = list(cells[top:, 0]) if row_names else None
    columns = list(cells[0, left:]) if header else None
    values, wrong, doubt = numbers(body)
    if body.shape[0] == body.shape[1]:
        np.fill_diagonal(wrong, wrong.diagonal() & ~np.isin(body.diagonal(), ["x", "X", "--"]))
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        row = shown(rows[i]) if rows else i + 1
        column = shown(columns[j]) if columns else j + 1
        raise InputError(
            f"The matrix has {shown(body[i, j])} in row {row}, column {column} (line "
            f"{line_numbers[i]}). Use a finite number, or leave it empty if unobserved. If the "
            'table is not a matrix, set format to "edge-list".'
        )
    if doubt:
        reading.note(doubt)
    blank = body == ""
    if blank.mean() >= 0.4 and not (values == 0).any() and not _blank_triangle(values):
        reading.note("The matrix has many empty cells and no zeros, so empty means no link.")
        values[blank] = 0
    if not header and not row_names and len(body) < 5 and reading.options["format"] is None:
        reading.note('The table was read as a matrix. If it lists links, set format "edge-list".')
    return matrix_graph(values, rows, columns, reading)


def matrix_graph(
    values: np.ndarray,
    rows: Sequence[str] | None,
    columns: Sequence[str] | None,
    reading: Reading,
    two_mode: bool = False,
) -> Graph:
    """A graph from a dense matrix, in which NaN is unobserved."""
    for what, names in (("row", rows), ("column", columns)):
        _check_names(what, names or [])
    n_rows, n_columns = values.shape
    one_mode = n_rows == n_columns and not two_mode
    if rows and columns and one_mode and reading.options["bipartite"] is not True:
        rows, columns = _without_numbering(values, rows, columns, reading)
    if rows and columns and not two_mode:
        order = column_order(rows, columns)
        one_mode = order is not None
        if order is not None:
            values = values[:, order]
        elif not one_mode and reading.options["bipartite"] is False and set(rows) & set(columns):
            values, rows = _on_all_nodes(values, rows, columns, reading)
            one_mode = True
        elif not one_mode:
            _refuse_partial_match(rows, columns, reading)
    elif one_mode and reading.options["bipartite"]:
        one_mode = np.array_equal(values, values.T, equal_nan=True) and not values.diagonal().any()
    if not one_mode and reading.options["bipartite"] is False:
        raise InputError(
            f"The rows and the columns of this {n_rows:,} × {n_columns:,} matrix are different "
            "nodes, so it can only be bipartite. Check header, or leave bipartite out."
        )
    if one_mode and _blank_triangle(values):
        reading.note("One triangle of the matrix is empty, so it mirrors the other.")
        values = np.where(np.isnan(values), values.T, values)
    check_limit("links", int(np.count_nonzero(values)))
    ends = np.argwhere(values != 0)
    if one_mode:
        graph = Graph(list(rows or columns or numbered(n_rows, 0)), ends)
    else:
        reading.note(
            f"The {n_rows:,} rows and {counted(n_columns, 'column')} of the matrix were read as "
            "the two sides of a bipartite network."
        )
        graph = two_sided(
            rows or numbered(n_rows, 0), columns or numbered(n_columns, 0), ends, reading
        )
    graph.weights, graph.is_matrix = values[values != 0], True
    return graph


def _without_numbering(
    values: np.ndarray, rows: Sequence[str], columns: Sequence[str], reading: Reading
) -> tuple[Sequence[str], Sequence[str]]:
    """R and pandas number the edge of a square matrix that has no names. It is no second side."""
    if is_numbering(rows) == is_numbering(columns) or column_order(rows, columns) is not None:
        return rows, columns
    filled = np.nan_to_num(values)
    if filled.diagonal().any() and not np.array_equal(filled, filled.T):
        return rows, columns
    edge, names = ("rows", columns) if is_numbering(rows) else ("columns", rows)
    reading.note(
        f"The {edge} of the matrix are only numbered, and were read as the named nodes in order. "
        "If they are other nodes, set bipartite."
    )
    return names, names


def _on_all_nodes(
    values: np.ndarray, rows: Sequence[str], columns: Sequence[str], reading: Reading
) -> tuple[np.ndarray, list[str]]:
    """A table of sources by targets has no row for a node that only receives."""
    position = {name: at for at, name in enumerate(dict.fromkeys([*rows, *columns]))}
    check_limit("cells", len(position) ** 2)
    square = np.zeros((len(position), len(position)))
    square[: len(rows), [position[name] for name in columns]] = values
    reading.note("The rows and columns that the matrix lacks were taken to have no links.")
    return square, list(position)


def _check_names(what: str, names: Sequence[str]) -> None:
    if "" in names:
        raise InputError(f"The matrix has no name for {what} {names.index('') + 1}. Give it one.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"The matrix has more than one {what} named {listing(repeated)}. Rename them, or if "
            'the table lists links, set format to "edge-list".'
        )


def _refuse_partial_match(rows: Sequence[str], columns: Sequence[str], reading: Reading) -> None:
    shared = set(rows) & set(columns)
    if reading.options["bipartite"] or 2 * len(shared) < min(len(rows), len(columns)):
        return
    if all(map(is_integer, shared)) and abs(len(rows) - len(columns)) > 1:
        return  # two sides that are each numbered
    odd = [name for name in (*rows, *columns) if name not in shared]
    raise InputError(
        f"The rows and columns of the matrix share most names, but not {listing(odd)}. Make them "
        "the same, or set bipartite: True if rows and columns are different nodes, False if the "
        "table leaves out empty rows and columns."
    )


def _refuse_uneven_rows(grid: Grid, top: int) -> None:
    widths = grid.widths[top:]
    is_triangle = len(widths) > 2 and (np.diff(widths) == 1).all()
    if grid.delimiter and not is_triangle and (grid.widths != grid.widths[0]).any():
        row = int(np.argmax(grid.widths != grid.widths[0]))
        if (
            grid.delimiter == " "
            or grid.widths.max() > grid.widths[0]
            or row == len(widths) + top - 1
        ):
            raise InputError(
                f"Line {grid.line_numbers[row]} of the matrix has {grid.widths[row]} cells, but "
                f"line {grid.line_numbers[0]} has {grid.widths[0]}. Give every row all its cells."
            )


def _blank_triangle(values: np.ndarray) -> bool:
    n = len(values)
    if n < 3 or values.shape[1] != n:
        return False
    below, gaps = np.tri(n, k=-1, dtype=bool), np.isnan(values)
    return bool(gaps[below].all() != gaps[below.T].all())
