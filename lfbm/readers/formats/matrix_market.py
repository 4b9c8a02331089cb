"""Matrix Market. SciPy refuses the loose banners and size lines that collections publish."""

import re

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.cells import integer, is_integer, is_number, numbers, shown
from lfbm.readers.decoding import lines
from lfbm.readers.graph import Graph, numbered, sided_matrix
from lfbm.readers.limits import check_limit, check_rows
from lfbm.readers.matrix import matrix_graph
from lfbm.readers.reading import Reading

SIGNATURE: re.Pattern[str] = re.compile(r"\s*%+\s*MatrixMarket", re.IGNORECASE)


def has_size_line(start: str) -> bool:
    """Without a banner, only a first row that bounds the others tells the file from a list."""
    rows = (line.replace(",", " ").strip("%# \t").split() for line in start.splitlines())
    first, *rest = [row for row in rows if row and all(map(is_number, row))][:-1] or [[]]
    if len(first) != 3 or not all(map(is_integer, first)) or int(first[2]) < len(rest):
        return False
    return all(
        is_integer(cell) and int(cell) <= int(size)
        for row in rest
        for cell, size in zip(row[:2], first, strict=False)
    )


def read(text: str, reading: Reading) -> Graph:
    banner = text.lstrip()[:200].partition("\n")[0].lower() if SIGNATURE.match(text) else ""
    if "complex" in banner or "hermitian" in banner:
        raise InputError("The matrix is complex. Save it with real weights.")
    if "array" not in banner:
        check_rows(text)
    commented_size: list[str] = []
    first: list[str] = []
    cells: list[str] = []
    width = 0
    for number, line in enumerate(lines(text), 1):
        row = line.split()
        row = line.strip().split(",") if len(row) == 1 and "array" not in banner else row
        if row and row[0][0] in "%#":
            row = line.strip("%# \t").split()
            if not first and len(row) == 3 and all(map(is_integer, row)):
                commented_size = row
        elif row and not first:
            first = row
            if not commented_size:
                _size(first, "array" in banner)
        elif row:
            width = width or len(row)
            if len(row) != width and "array" not in banner:
                raise InputError(f"Line {number} has {len(row)} numbers, but others have {width}.")
            cells += row
            check_limit("cells", len(cells))
    if "array" in banner:
        return _dense(*_size(first, True)[:2], cells, banner, reading)
    width = width or len(first)
    is_size = first == commented_size or first[2:] == [str(len(cells) // max(width, 1))]
    if commented_size and len(first) == width and not is_size:
        first, cells = commented_size, first + cells
    return _sparse(*_size(first, False), cells, width, banner, reading)


def _size(row: list[str], dense: bool) -> tuple[int, int, int]:
    if len(row) != (2 if dense else 3):
        raise InputError(
            "The line with the size of the matrix is missing. If the file is a plain list of "
            'links, set format to "edge-list".'
        )
    n_rows, n_columns, *rest = (integer(cell, "The size of the matrix") for cell in row)
    check_limit("nodes", max(n_rows, n_columns))
    check_limit("cells" if dense else "links", rest[0] if rest else n_rows * n_columns)
    if not n_rows or not n_columns:
        raise InputError("The matrix is empty.")
    return n_rows, n_columns, sum(rest)


def _values(cells: list[str]) -> np.ndarray:
    values, wrong, _ = numbers(cells)
    if wrong.any():
        at = int(np.argmax(wrong))
        raise InputError(f"Entry {at + 1:,} is {shown(cells[at])}. Use a finite number.")
    return values


def _dense(n_rows: int, n_columns: int, cells: list[str], banner: str, reading: Reading) -> Graph:
    skew, half = "skew" in banner, "symmetric" in banner and n_rows == n_columns
    expected = n_rows * (n_rows + (-1 if skew else 1)) // 2 if half else n_rows * n_columns
    _check_count(len(cells), expected)
    if half:
        values = np.zeros((n_rows, n_rows))
        values[np.triu_indices(n_rows, int(skew))] = _values(cells)
        values = values.T + (-1 if skew else 1) * np.triu(values, 1)
    else:
        values = _values(cells).reshape(n_columns, n_rows).T
    two_mode = n_rows != n_columns or (bool(reading.options["bipartite"]) and not half)
    return matrix_graph(values, numbered(n_rows), numbered(n_columns), reading, two_mode)


def _check_count(found: int, expected: int) -> None:
    if found < expected:
        raise InputError(
            f"The file declares {expected:,} entries but has {found:,}. It may have been cut "
            "short; if not, correct its size line."
        )
    if found > expected:
        raise InputError(
            f"The file declares {expected:,} entries but has {found:,}. Correct its size line, "
            'or if it has none, set format to "edge-list".'
        )


def _sparse(
    n_rows: int,
    n_columns: int,
    n_entries: int,
    cells: list[str],
    width: int,
    banner: str,
    reading: Reading,
) -> Graph:
    if width < 2:
        raise InputError("Each entry of the matrix needs a row and a column.")
    _check_count(len(cells) // width, n_entries)
    ends = np.column_stack([_values(cells[0::width]), _values(cells[1::width])])
    start = 0 if (ends == 0).any() else 1
    if start == 0:
        reading.note("The entries count from 0, though Matrix Market counts from 1.")
    ends -= start
    outside = ~((ends >= 0) & (ends < [n_rows, n_columns]) & (ends % 1 == 0)).all(axis=1)
    if outside.any():
        raise InputError(
            f"Entry {int(np.argmax(outside)) + 1:,} lies outside the {n_rows:,} × {n_columns:,} "
            "matrix that the file declares. Correct its size line."
        )
    ends = ends.astype(np.int64)
    weights = _values(cells[2::width]) if width > 2 else None
    if "skew" in banner and weights is not None and n_rows == n_columns:
        ends, weights = np.concatenate([ends, ends[:, ::-1]]), np.r_[weights, -weights]
    symmetric = "symmetric" in banner and "skew" not in banner
    if n_rows != n_columns or (reading.options["bipartite"] and not symmetric):
        graph = sided_matrix(numbered(n_rows, start), numbered(n_columns, start), ends, reading)
    else:
        graph = Graph(numbered(n_rows, start), ends, directed=False if symmetric else None)
    graph.weights, graph.is_matrix = weights, not symmetric
    return graph
