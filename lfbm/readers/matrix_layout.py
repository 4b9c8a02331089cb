"""Guesses about a grid: whether it is a matrix, and which of its cells are names."""

import numpy as np

from lfbm.network.matrix_names import counts_up, same_nodes
from lfbm.readers.cells import is_integer, is_missing, is_number, key, numbers
from lfbm.readers.columns import SAMPLE, are_names
from lfbm.readers.grid import Grid
from lfbm.readers.matrix_block import tidied
from lfbm.readers.vocabulary import WEIGHT, named_ends


def matrix_evidence(grid: Grid, header: bool | None) -> float:
    """0 if the table is no matrix. A rectangle of any numbers could be much else."""
    cells, rows, *_ = tidied(grid.cells)
    if not _is_matrix(grid, cells, header):
        return 0.0
    top, left = map(int, margins(cells, header))
    body = cells[top:, left:]
    values = np.nan_to_num(numbers(body[:SAMPLE, :SAMPLE]).values)
    is_binary = np.isin(values, (0, 1)).all()
    is_named = top and left and len(body) > 3 and set(cells[1:, 0]) <= set(cells[0, 1:])
    if is_named or (top and left and len(body) > 3 and rows[1] > 1 and not grid.cells[0, 0]):
        return 25.0  # no other reading explains such names, or several rows of them
    return 10.0 if len(body) == body.shape[1] else 8.0 if is_binary else 3.0


def _is_matrix(grid: Grid, cells: np.ndarray, header: bool | None) -> bool:
    if min(cells.shape) < 2 or named_ends(list(grid.cells[0]), strict=True):
        return False
    header, row_names = margins(cells, header)
    body = cells[int(header) :, int(row_names) :]
    (n_rows, width), is_square = body.shape, body.shape[0] == body.shape[1]
    values, wrong, _ = numbers(body[:SAMPLE, :SAMPLE])
    is_named_square = header and row_names and is_square and n_rows > 1
    if is_named_square and (
        same_nodes(list(cells[1:, 0]), list(cells[0, 1:]))
        or (n_rows > 2 and not wrong.any() and set(cells[1:, 0]) <= set(cells[0, 1:]))
    ):
        lists_neighbours = wrong.any() and {*body[:SAMPLE].ravel()} <= {"", *cells[:, 0]}
        return not lists_neighbours and (n_rows > 2 or not wrong.all())
    if min(n_rows, width) < 2 or wrong.mean() > 0.25 or wrong.mean(axis=0).max() > 0.5:
        return False
    if row_names and len(set(cells[int(header) :, 0])) < 0.9 * n_rows:
        return False
    empty = np.nan_to_num(values) == 0
    is_binary = bool((empty | (values == 1)).all())
    if not is_square and header and (named_ends(list(cells[0, :5])) or key(cells[0, -1]) in WEIGHT):
        return is_binary and width > 2
    if is_binary:
        is_weighted_list = width == 3 and not row_names and not empty[:, 2].any()
        return is_square or (width > 2 and not is_weighted_list) or (header and row_names)
    if header and row_names and not is_integer(cells[1, 0]):
        return not cells[0, 0] or width > 2 or bool(empty.any())
    if len(set(grid.widths[1:])) > 1 and not (header or row_names) and not empty.diagonal().all():
        return False  # neighbour lists
    if is_square:
        has_margins = header and row_names and bool(empty.any())
        return width + has_margins > 4 or bool(empty.diagonal().all())
    # The first two columns of a list are ids, which are seldom zero and never fractions.
    is_sparse = empty.mean() >= 0.4 and (empty[:, :2].mean(axis=0) >= 0.25).all()
    has_fractions = (np.nan_to_num(values[:, :4]) % 1 != 0).any(axis=0).all()
    return width > 3 and bool(is_sparse or has_fractions)


def margins(cells: np.ndarray, header: bool | None) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold names."""
    corner, across, down = cells[0, 0], cells[0, 1:], cells[1:, 0]
    n_rows, width = cells.shape
    if header is not False and corner == "0" and _has_numbered_margins(cells):
        return True, True
    if header is not False and _is_margin_of_ids(cells):
        return True, False
    if not header and _is_margin_of_ids(cells.T):
        return False, True
    named_across, named_down = are_names(across), are_names(down)
    is_counted = counts_up(across) and width > 2 and not is_number(corner)
    # A blank corner may also be the diagonal of a bare matrix.
    bare = n_rows == width and all(map(is_missing, cells.diagonal())) and not is_counted
    distinct = _are_distinct(across) and _are_distinct(down)
    ids_on_both = not is_number(corner) and distinct and not bare and all(across) and all(down)
    if header is None:
        numbers_columns = counts_up(cells[0]) and (width > 3 or n_rows == width + 1 > 3)
        header = named_across or (ids_on_both and (not corner or not named_down)) or is_counted
        header = header or numbers_columns
    has_index = header and not is_number(corner) and _are_distinct(down)
    if has_index and corner and n_rows == width + 1:  # a square, if the first column is a node's
        is_sparse = (cells[1:SAMPLE, 1:SAMPLE] == "0").mean() >= 0.3 and width > 4
        has_index = all(map(is_integer, down)) and (is_sparse or all(map(is_integer, across)))
    return bool(header), bool(named_down or has_index)


def _has_numbered_margins(cells: np.ndarray) -> bool:
    """Ids along both edges could be distances from the first node, but those are never 0."""
    ids = list(cells[0, 1:])
    if len(ids) < 4 or ids != list(cells[1:, 0]) or len(set(ids)) < len(ids):
        return False
    body = numbers(cells[1:SAMPLE, 1:SAMPLE]).values
    return all(map(is_integer, ids)) and bool((body == 0).sum() > 2 * len(body))


def _is_margin_of_ids(cells: np.ndarray) -> bool:
    """Whether the first row is a distinct number for each column of a square with many zeros."""
    ids = cells[0]
    if not 4 < len(ids) == len(cells) - 1 or len(set(ids)) < len(ids):
        return False
    body = numbers(cells[1:SAMPLE, :SAMPLE]).values
    return all(map(is_integer, ids)) and bool((body == 0).mean() >= 0.3)


def _are_distinct(cells: np.ndarray) -> bool:
    """A long list of links soon repeats a node, so its start is tried first."""
    return all(len(set(part)) == len(part) for part in (cells[:10_000], cells))
