"""The matrix within a table, apart from its totals and the columns that describe its nodes."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import is_integer, is_missing, is_number, key, numbers, unique_names
from lfbm.readers.vocabulary import TOTALS

SAMPLE = 200
_TICKS = ["x", "X", "×", "✓", "✔"]
# Web forms head each column of a grid with the question, and then the name.
_ASKED = re.compile(r"(.+?)(?: \[(.+)\]| - (.+))", re.DOTALL)


class Block(NamedTuple):
    cells: np.ndarray  # the names and the values
    n_above: int  # the rows of the table above them
    skipped: list[str]  # the names of the rows and columns that were left out
    node_columns: dict[str, np.ndarray]  # one value for each row below the header


def tidied(cells: np.ndarray) -> Block:
    n_above = int(_is_numbered_above(cells))
    cells, column = _without_totals(cells[n_above:])
    turned, row = _without_totals(cells.T)
    cells, described = _without_descriptions(turned.T)
    totals = [name for name in described if key(name) in TOTALS]
    described = {name: each for name, each in described.items() if name not in totals}
    skipped = list(dict.fromkeys([*column, *row, *totals]))
    return Block(_ticks_as_ones(cells), n_above, skipped, described)


def are_names(cells: np.ndarray) -> bool:
    sample = cells[:SAMPLE]
    return 2 * sum(not is_number(cell) and not is_missing(cell) for cell in sample) > len(sample)


def _ticks_as_ones(cells: np.ndarray) -> np.ndarray:
    """A named matrix filled in by hand, with a tick for each link and nothing else."""
    marks = set(cells[1:SAMPLE, 1:].ravel()) - {""}
    if not marks or not marks <= set(_TICKS) or min(cells.shape) < 3:
        return cells
    cells = cells.copy()
    body = cells[1:, 1:]
    body[np.isin(body, _TICKS)], body[body == ""] = "1", "0"
    return cells


def _is_numbered_above(cells: np.ndarray) -> bool:
    """UCINET and printed tables number the columns above their names."""
    if min(cells.shape) < 5 or cells[0, 0] or cells[1, 0]:
        return False
    return counts_up(list(filter(None, cells[0]))) and are_names(cells[1])


def _without_totals(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A pivot table ends with the sums of its rows. A node named "All" does not add up."""
    if len(cells) < 3 or cells.shape[1] < 4 or key(cells[0, -1]) not in (*TOTALS, "all"):
        return cells, []
    values = np.nan_to_num(numbers(cells[1:SAMPLE, 1:]).values)
    if not np.allclose(values[:, :-1].sum(axis=1), values[:, -1], 0.01):
        return cells, []
    return cells[:, :-1], [cells[0, -1]]


def _without_descriptions(cells: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """A named matrix with its row names first and no other columns; and those others."""
    if len(cells) < 3 or is_number(cells[0, 0]):
        return cells, {}
    header, asked = _without_question(cells[0])
    at = _column_of_names(cells, header)
    if at is None:
        at, others, header = 0, _beside_rectangle(cells), cells[0]
    else:
        others = _beside_square(cells, header, at, asked)
    named = [
        (cells[0, other] or "name", cells[1:, other])
        for other in others
        if cells[0, other] or are_names(cells[1:, other])
    ]
    order = [at, *np.setdiff1d(np.arange(len(header)), [at, *others])]
    if order == list(range(len(header))) and not asked.any():
        return cells, {}
    block = cells[:, order]
    block[0] = header[order]
    names = unique_names(name for name, _ in named)
    return block, {name: column for name, (_, column) in zip(names, named, strict=True)}


def _without_question(header: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The header with "Whom do you know? [Ann]" as "Ann"; and which of its cells were so."""
    matches = [_ASKED.fullmatch(name[:500]) for name in header]
    questions = Counter(match[1] for match in matches if match).most_common(1)
    if not questions or questions[0][1] < 3:
        return header, np.zeros(len(header), dtype=bool)
    names = [m[2] or m[3] if m and m[1] == questions[0][0] else "" for m in matches]
    asked = np.array(names) != ""
    return np.where(asked, np.array(names, dtype=object), header), asked


def _column_of_names(cells: np.ndarray, header: np.ndarray) -> int | None:
    """The column in which each row names one of the other columns."""
    named = set(header) - {""}
    if len(cells) > len(header):
        return None
    for at, title in enumerate(header[:SAMPLE]):
        is_likely = cells[1, at] in named and not is_number(title)
        if is_likely and len(named & set(cells[1:, at])) == len(cells) - 1:
            return at
    return None


def _beside_square(cells: np.ndarray, header: np.ndarray, at: int, asked: np.ndarray) -> list[int]:
    """A column without a row is a node that only receives links, unless it is unlike the nodes'."""
    rows = set(cells[1:, at])
    inside = [other for other, name in enumerate(header) if name in rows and other != at]
    others = [other for other, name in enumerate(header) if name not in rows and other != at]
    if not others or not inside:
        return []
    if asked[inside].all():
        return [other for other in others if not asked[other]]
    highest = np.nan_to_num(numbers(cells[1:SAMPLE, inside[:SAMPLE]]).values).max()
    are_numbered = all(map(is_integer, rows))

    def is_unlike(other: int) -> bool:
        name, column = header[other], cells[1:SAMPLE, other]
        if not name or key(name) in TOTALS or (are_numbered and not is_number(name)):
            return True
        is_text = are_names(column) and not set(column) <= {*_TICKS, ""}
        return is_text or 0 < highest < np.nan_to_num(numbers(column).values).mean()

    unlike = set(filter(is_unlike, others))
    leads = any(other < inside[0] for other in unlike)
    return [other for other in others if other in unlike or (leads and other < inside[0])]


def _beside_rectangle(cells: np.ndarray) -> list[int]:
    """Words about each row, between its name and a rectangle that has many zeros."""
    header, top = cells[0], cells[1:SAMPLE, :SAMPLE]
    totals = [at for at, name in enumerate(header) if at and key(name) in TOTALS]
    if totals and len(cells) <= len(header) and are_names(header):
        return totals
    names = set(top[:, 0])
    if len(header) < 6 or len(names) < max(len(top), 5) or not all(header[1:]):
        return []
    worded = [at for at in range(1, min(len(header) - 4, 10)) if are_names(top[:, at])]
    if not worded or not names.isdisjoint(top[:, worded].ravel()):
        return []
    rest = top[:, worded[-1] + 1 :]
    values, wrong, _ = numbers(rest)
    is_block = not wrong.any() and ((values == 0).mean(axis=0) >= 0.1).all()
    is_block = is_block and (values == 0).mean() >= 0.4
    return list(range(1, worded[-1] + 1)) if is_block and not is_number(header[worded[0]]) else []
