"""A table with one cell a pair: an adjacency matrix, or the rectangle of a bipartite network."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.cells import (
    counted,
    is_integer,
    is_missing,
    is_number,
    key,
    listing,
    numbers,
    shown,
)
from lfbm.readers.graph import Graph, numbered, two_sided
from lfbm.readers.grid import Grid
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import WEIGHT, named_ends

_SAMPLE = 200
_TICKS = ["x", "X", "×", "✓", "✔"]


def looks_like_matrix(grid: Grid, header: bool | None) -> bool:
    cells = _ticks_as_ones(_tidied(grid.cells)[0])
    if min(cells.shape) < 2 or named_ends(list(cells[0]), strict=True):
        return False
    header, row_names = _margins(cells, header)
    body = cells[int(header) :, int(row_names) :]
    (n_rows, width), is_square = body.shape, body.shape[0] == body.shape[1]
    values, wrong, _ = numbers(body[:_SAMPLE, :_SAMPLE])
    if header and row_names and n_rows > 1 and _same_nodes(cells[1:, 0], cells[0, 1:]):
        return n_rows > 2 or not wrong.all()
    if min(n_rows, width) < 2 or wrong.mean() > 0.25 or wrong.mean(axis=0).max() > 0.5:
        return False
    if row_names and len(set(cells[int(header) :, 0])) < 0.9 * n_rows:
        return False
    empty = np.nan_to_num(values) == 0
    is_binary = bool((empty | (values == 1)).all())
    if not is_square and header and (named_ends(list(cells[0, :4])) or key(cells[0, -1]) in WEIGHT):
        return is_binary and width > 2
    if is_binary:
        is_weighted_list = width == 3 and not row_names and not empty[:, 2].any()
        return is_square or (width > 2 and not is_weighted_list) or (header and row_names)
    if header and row_names and not is_integer(cells[1, 0]):
        return not cells[0, 0] or width > 2 or bool(empty.any())
    if len(set(grid.widths[1:])) > 1 and not (header or row_names) and not empty.diagonal().all():
        return False  # neighbour lists
    if is_square:
        return width > 4 or bool(empty.diagonal().all())
    # The first two columns of a list are ids, which are seldom zero and never fractions.
    is_sparse = empty.mean() >= 0.4 and (empty[:, :2].mean(axis=0) >= 0.25).all()
    has_fractions = (np.nan_to_num(values[:, :4]) % 1 != 0).any(axis=0).all()
    return width > 3 and bool(is_sparse or has_fractions)


def read_matrix(grid: Grid, reading: Reading) -> Graph:
    cells, skipped = _tidied(grid.cells)
    cells = _ticks_as_ones(cells)
    if skipped:
        reading.note(f"Skipped, not being nodes of the matrix: the columns {listing(skipped)}.")
    header, row_names = _margins(cells, reading.options["header"])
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
    if rows and columns and not two_mode:
        one_mode = _same_nodes(rows, columns)
        if one_mode and set(rows) == set(columns):
            position = {name: at for at, name in enumerate(columns)}
            values = values[:, [position[name] for name in rows]]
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


def _ticks_as_ones(cells: np.ndarray) -> np.ndarray:
    """A named matrix filled in by hand, with a tick for each link and nothing else."""
    marks = set(cells[1:_SAMPLE, 1:].ravel()) - {""}
    if not marks or not marks <= set(_TICKS) or min(cells.shape) < 3:
        return cells
    cells = cells.copy()
    body = cells[1:, 1:]
    body[np.isin(body, _TICKS)], body[body == ""] = "1", "0"
    return cells


def _tidied(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A named matrix with its row names first and without remarks or totals; and their names."""
    header = cells[0]
    if not 2 < len(cells) <= len(header) or not _are_names(header):
        return cells, []
    named = set(header) - {""}
    for at in range(len(header)):
        if cells[1, at] in named and len(rows := named & set(cells[1:, at])) == len(cells) - 1:
            break
    else:
        at, rows = 0, set()
    skipped = [
        other
        for other, name in enumerate(header)
        if other != at
        and name not in rows
        and (key(name) in ("total", "sum") or (rows and _are_names(cells[1:, other])))
    ]
    if not at and not skipped:
        return cells, []
    order = [at, *np.setdiff1d(np.arange(len(header)), [at, *skipped])]
    return cells[:, order], list(header[skipped])


def _margins(cells: np.ndarray, header: bool | None) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold names."""
    corner, across, down = cells[0, 0], cells[0, 1:], cells[1:, 0]
    n_rows, width = cells.shape
    if header is not False and corner == "0" and _has_numbered_margins(cells):
        return True, True
    if header is not False and _is_margin_of_ids(cells):
        return True, False
    if not header and _is_margin_of_ids(cells.T):
        return False, True
    named_across, named_down = _are_names(across), _are_names(down)
    counts = _counts(across) and width > 2 and not is_number(corner)
    # A blank corner may also be the diagonal of a bare matrix.
    bare = n_rows == width and all(map(is_missing, cells.diagonal())) and not counts
    distinct = _are_distinct(across) and _are_distinct(down)
    ids_on_both = not is_number(corner) and distinct and not bare and all(across) and all(down)
    if header is None:
        numbers_columns = _counts(cells[0]) and (width > 3 or n_rows == width + 1 > 3)
        header = named_across or (ids_on_both and (not corner or not named_down)) or counts
        header = header or numbers_columns
    has_index = header and not is_number(corner) and _are_distinct(down)
    has_index = has_index and (not corner or n_rows != width + 1)
    return bool(header), bool(named_down or has_index)


def _has_numbered_margins(cells: np.ndarray) -> bool:
    """Ids along both edges could be distances from the first node, but those are never 0."""
    ids = list(cells[0, 1:])
    if len(ids) < 4 or ids != list(cells[1:, 0]) or len(set(ids)) < len(ids):
        return False
    body = numbers(cells[1:_SAMPLE, 1:_SAMPLE]).values
    return all(map(is_integer, ids)) and bool((body == 0).sum() > 2 * len(body))


def _is_margin_of_ids(cells: np.ndarray) -> bool:
    """Whether the first row is a distinct number for each column of a square with many zeros."""
    ids = cells[0]
    if not 4 < len(ids) == len(cells) - 1 or len(set(ids)) < len(ids):
        return False
    body = numbers(cells[1:_SAMPLE, :_SAMPLE]).values
    return all(map(is_integer, ids)) and bool((body == 0).mean() >= 0.3)


def _are_names(cells: np.ndarray) -> bool:
    sample = cells[:_SAMPLE]
    return 2 * sum(not is_number(cell) and not is_missing(cell) for cell in sample) > len(sample)


def _are_distinct(cells: np.ndarray) -> bool:
    """A long list of links soon repeats a node, so its start is tried first."""
    return all(len(set(part)) == len(part) for part in (cells[:10_000], cells))


def _counts(cells: np.ndarray) -> bool:
    return any(all(c == str(n) for n, c in enumerate(cells, start)) for start in (0, 1))


def _same_nodes(rows: Sequence[str] | np.ndarray, columns: Sequence[str] | np.ndarray) -> bool:
    if len(rows) != len(columns):
        return False
    if set(rows) == set(columns):
        return True
    # R turns the column names 7 and "Ann Lee" into X7 and Ann.Lee, and numbers unnamed ones V1.
    return all(
        key(column) in (key(row), f"x{key(row)}", f"v{key(row)}")
        for row, column in zip(rows, columns, strict=True)
    )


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
        "the same, or set bipartite if rows and columns are different nodes."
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
