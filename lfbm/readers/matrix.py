"""A table with one cell a pair: an adjacency matrix, or the rectangle of a bipartite network."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lfbm.errors import InputError
from lfbm.network import matrix_names
from lfbm.network.doubts import Candidate
from lfbm.readers.cells import (
    is_integer,
    listing,
    numbers,
    shown,
)
from lfbm.readers.graph import Graph, numbered, sided_matrix
from lfbm.readers.grid import Grid
from lfbm.readers.limits import check_limit
from lfbm.readers.matrix_block import tidied
from lfbm.readers.matrix_layout import margins
from lfbm.readers.reading import Reading

_MOST_STACKED = 100


def read_matrix(grid: Grid, reading: Reading) -> Graph:
    cells, kept, skipped, node_columns, rows_receive = tidied(grid.cells)
    if skipped:
        reading.note(f"Skipped, not being nodes of the matrix: {listing(skipped)}.")
    header, row_names = margins(cells, reading.options["header"])
    reading.choose("header", header)
    reading.preview("links", grid.table(header))
    top, left = int(header), int(row_names)
    body, line_numbers = cells[top:, left:], grid.line_numbers[kept[top:]]
    if not body.size:
        raise InputError("The matrix has no cells. Check delimiter and header.")
    _refuse_uneven_rows(grid.part(kept), top)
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
    if _leaves_zeros_out(values, blank := body == ""):
        reading.note("The matrix has empty cells and no zeros, so empty means no link.")
        values[blank] = 0
    if not header and not row_names and len(body) < 5 and reading.options["format"] is None:
        reading.note('The table was read as a matrix. If it lists links, set format "edge-list".')
    if not rows:
        values = _one_of_stack(values, reading)
    graph = matrix_graph(values, rows, columns, reading)
    if graph.sides is None and rows_receive:
        reading.note("By their heading the rows receive the links, so these run from the columns.")
        graph.ends = graph.ends[:, ::-1]
    if node_columns and header:
        reading.note(f"Read as what the nodes are like, and not as nodes: {listing(node_columns)}.")
        blanks = np.full(len(graph.ids) - len(body), "", dtype=object)
        graph.node_columns = {name: np.append(each, blanks) for name, each in node_columns.items()}
    return graph


def _leaves_zeros_out(values: np.ndarray, blank: np.ndarray) -> bool:
    """Whether its empty cells are non-links. If they were unobserved, there would be none."""
    is_pair = np.ones(values.shape, dtype=bool)
    if len(values) == values.shape[1]:
        np.fill_diagonal(is_pair, False)
    if (is_pair & (values == 0)).any():
        return False
    gaps = (blank & blank.T if _blank_triangle(values) else blank)[is_pair]
    return bool(gaps.any() and (gaps.mean() >= 0.4 or (values[is_pair & ~blank] == 1).all()))


def _one_of_stack(values: np.ndarray, reading: Reading) -> np.ndarray:
    """Several relations or waves are often saved as square matrices, one below another."""
    n = values.shape[1]
    if n < 5 or len(values) == n or len(values) % n or len(values) > _MOST_STACKED * n:
        return values
    stack = values.reshape(-1, n, n)
    if (stack.diagonal(axis1=1, axis2=2) > 0).any():
        return values
    names = [f"matrix {number}" for number in range(1, len(stack) + 1)]
    reading.offer(names, "layer")
    # Cells like any others would have left every diagonal empty with about this log chance.
    evidence = min(float((values > 0).mean()) * len(values) - 2, 1.0)
    candidates = [
        Candidate(name, {"layer": name, "bipartite": False}, evidence) for name in names[:3]
    ]
    candidates.append(Candidate("two kinds of node, the rows and the columns", {"bipartite": True}))
    question = f"The table may be {len(stack)} square matrices, one below another."
    if not reading.options["layer"] and reading.weigh(question, candidates).options["bipartite"]:
        return values
    name = reading.choose("layer", names[0])
    reading.note(f"The table holds {len(stack)} matrices. {name!r} was read: see layer.")
    return stack[names.index(name)]


def matrix_graph(
    values: np.ndarray,
    rows: Sequence[str] | None,
    columns: Sequence[str] | None,
    reading: Reading,
    two_mode: bool = False,
    has_two_sizes: bool = False,
    start: int = 0,
) -> Graph:
    """A graph from a dense matrix, in which NaN is unobserved.

    two_mode: whether the file says that it is. has_two_sizes: whether it counts its rows and its
    columns apart, which hints at that. start: the number of the first node that has no name.
    """
    _check_names("row", rows or [])
    n_rows, n_columns = values.shape
    matching = None if two_mode else _matching(values, rows, columns, has_two_sizes, start, reading)
    one_mode = matching is not None
    if not matching or len(set(matching.columns)) < n_columns or matching.names == columns:
        _check_names("column", columns or [])
    if matching:
        check_limit("cells", len(matching.names) ** 2)
        values, rows = matching.square(values), matching.names
    elif reading.options["bipartite"] is False:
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
        graph = Graph(list(rows or ()), ends)
    else:
        graph = sided_matrix(
            rows or numbered(n_rows, start), columns or numbered(n_columns, start), ends, reading
        )
    graph.weights, graph.is_matrix = values[values != 0], True
    return graph


def _matching(
    values: np.ndarray,
    rows: Sequence[str] | None,
    columns: Sequence[str] | None,
    has_two_sizes: bool,
    start: int,
    reading: Reading,
) -> matrix_names.Matching | None:
    """How the rows and the columns are one set of nodes; None if they are two."""
    wanted, n = reading.options["bipartite"], len(values)
    if rows and columns:
        matching = matrix_names.match(values, rows, columns)
    elif n == values.shape[1]:
        evidence = matrix_names.one_set_evidence(values) - 4 if has_two_sizes else 10.0
        names = list(rows or columns or numbered(n, start))
        matching = matrix_names.Matching(evidence, names, list(range(n)))
    else:
        return None
    if matching and wanted and not matching.note and not has_two_sizes:
        # A matrix of all the nodes of both sides, whose links will tell the sides apart.
        square = matching.square(values) > 0
        is_symmetric = np.array_equal(square, square.T) and not square.diagonal().any()
        is_one_way = not (square.any(axis=0) & square.any(axis=1)).any()
        is_named = bool(rows and columns) and not all(map(is_integer, matching.names))
        return matching if is_symmetric or is_named or (rows and columns and is_one_way) else None
    if (
        not matching
        or reading.weigh(matrix_names.QUESTION, matching.candidates).options["bipartite"]
    ):
        return None
    if matching.note:
        reading.note(f"{matching.note} See bipartite.")
    return matching


def _check_names(what: str, names: Sequence[str]) -> None:
    if "" in names:
        raise InputError(f"The matrix has no name for {what} {names.index('') + 1}. Give it one.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"The matrix has more than one {what} named {listing(repeated)}. Rename them, or if "
            'the table lists links, set format to "edge-list".'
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
