"""The matrix within a table, apart from its totals and the columns that describe its nodes."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import TICKS, is_integer, is_missing, is_number, key, numbers, unique_names
from lfbm.readers.vocabulary import TOTALS

SAMPLE = 200
_MOST_HEADINGS = 4  # rows or columns, that of the names among them
# Web forms head each column of a grid with the question, and then the name.
_ASKED = re.compile(r"(.+?)(?: \[(.+)\]| - (.+))", re.DOTALL)


class Block(NamedTuple):
    cells: np.ndarray  # the names and the values
    n_above: int  # the rows of the table above them
    skipped: list[str]  # the names of the rows and columns that were left out
    node_columns: dict[str, np.ndarray]  # one value for each row below the header


def tidied(cells: np.ndarray) -> Block:
    n_above = int(_is_numbered_above(cells))
    cells, n_headings, groups = _without_headings(cells[n_above:])
    titles = [each[0] for name, each in groups.items() if len(set(each)) == 1]
    cells, column = _without_totals(cells)
    turned, row = _without_totals(cells.T)
    cells, described = _without_descriptions(turned.T)
    totals = [name for name in described if key(name) in TOTALS]
    described = {name: each for name, each in described.items() if name not in totals}
    skipped = list(dict.fromkeys([*filter(None, titles), *column, *row, *totals]))
    described |= {
        name: each[: len(cells) - 1] for name, each in groups.items() if len(set(each)) > 1
    }
    return Block(_ticks_as_ones(cells), n_above + n_headings, skipped, described)


def are_names(cells: np.ndarray) -> bool:
    sample = cells[:SAMPLE]
    return 2 * sum(not is_number(cell) and not is_missing(cell) for cell in sample) > len(sample)


def _ticks_as_ones(cells: np.ndarray) -> np.ndarray:
    """A named matrix that was filled in by hand. Among blanks, + and - are signs."""
    marks = set(cells[1:SAMPLE, 1:].ravel())
    if not marks <= TICKS.keys() or "1" not in map(TICKS.get, marks) or min(cells.shape) < 3:
        return cells
    cells = cells.copy()
    body = cells[1:, 1:]
    is_signed = "+" in marks and len(marks) > 2 and (body == "").sum() > len(body)
    for mark in TICKS.keys() & set(body.ravel()):
        body[body == mark] = "-1" if is_signed and mark in tuple("-–−") else TICKS[mark]
    return cells


def _without_headings(cells: np.ndarray) -> tuple[np.ndarray, int, dict[str, np.ndarray]]:
    """Without the headings of groups above and beside its names. Also the number of rows that
    were left out, and each node's groups."""
    top = cells[:SAMPLE, :SAMPLE]
    if min(top.shape) < 5:
        return cells, 0, {}
    is_value = np.isin(top, [*TICKS]) | ~numbers(top).wrong
    row, n_rows = _line_of_names(top, is_value)
    column, n_columns = _line_of_names(top.T, is_value.T)
    body = top[n_rows:, n_columns:]
    if max(n_rows, n_columns) < 2 or min(n_rows, n_columns) < 1 or min(body.shape) < 3:
        return cells, 0, {}
    is_empty = np.nan_to_num(numbers(body).values) == 0
    is_full_square = set(top[row, n_columns:]) == set(top[n_rows:, column])
    is_block = is_value[n_rows:, n_columns:].all() and (is_empty.mean(axis=0) > 0.1).mean() > 0.7
    if not (is_block or is_full_square) or (n_rows == 1 and column == 0):
        return cells, 0, {}
    others = [at for at in range(n_columns) if at != column][::-1]
    titles = unique_names(cells[row, at] or "group" for at in others)
    beside = pd.DataFrame(cells[n_rows:, others], columns=titles, dtype=object)
    filled = beside.mask(beside == "").ffill().fillna("")  # a merged cell has its text only once
    groups = {title: filled[title].to_numpy(object) for title in titles}
    kept = cells[
        np.ix_([row, *range(n_rows, len(cells))], [column, *range(n_columns, cells.shape[1])])
    ]
    return kept, n_rows - 1, groups


def _line_of_names(top: np.ndarray, is_value: np.ndarray) -> tuple[int, int]:
    """Which of the first rows has a name for every column, and how many rows precede the values."""
    start = min(_MOST_HEADINGS, top.shape[1] - 3)
    across = [list(row[start:]) for row in top[:_MOST_HEADINGS]]
    is_full = [all(row) and len(set(row)) == len(row) for row in across]
    is_worded = [not row.all() for row in is_value[: len(across), start:]]
    names = [
        at for at in range(len(across)) if is_full[at] and (is_worded[at] or _are_ids(across[at]))
    ]
    if not names:
        return 0, 0
    at = next((at for at in names if is_worded[at]), names[0])
    return at, max([at, *np.flatnonzero(is_worded)]) + 1


def _are_ids(cells: list[str]) -> bool:
    return all(map(is_integer, cells)) and (np.diff(list(map(int, cells))) == 1).all()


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
        is_text = are_names(column) and not set(column) <= TICKS.keys()
        return is_text or 0 < highest < np.nan_to_num(numbers(column).values).mean()

    unlike = set(filter(is_unlike, others))
    leads = any(other < inside[0] for other in unlike)
    return [other for other in others if other in unlike or (leads and other < inside[0])]


def _beside_rectangle(cells: np.ndarray) -> list[int]:
    """Words about each row, before or after a rectangle that has many zeros."""
    header, top = cells[0], cells[1:SAMPLE, :SAMPLE]
    totals = [at for at, name in enumerate(header) if at and key(name) in TOTALS]
    if totals and len(cells) <= len(header) and are_names(header):
        return totals
    names = set(top[:, 0])
    if len(header) < 6 or len(names) < max(len(top), 5) or not all(header[1:]):
        return []
    worded = [
        at
        for at in range(1, top.shape[1])
        if are_names(top[:, at]) and not set(top[:, at]) <= TICKS.keys()
    ]
    start = max((at + 1 for at in worded if at < min(len(header) - 4, 10)), default=1)
    stop = min((at for at in worded if at >= start), default=len(header))
    if not worded or stop - start < 4 or not names.isdisjoint(top[:, worded].ravel()):
        return []
    values, wrong, _ = numbers(top[:, start:stop])
    is_block = not wrong.any() and ((values == 0).mean(axis=0) >= 0.1).all()
    is_block = is_block and (values == 0).mean() >= 0.4 and not is_number(header[worded[0]])
    return [*range(1, start), *range(stop, len(header))] if is_block else []
