"""The matrix within a table, apart from its headings, its totals and what describes its nodes."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import is_integer, is_missing, is_number, key, numbers, unique_names
from lfbm.readers.vocabulary import TICKS, TOTALS, names_target

SAMPLE = 200
_MOST_HEADINGS = 4  # rows or columns, that of the names among them
# Web forms head each column of a grid with the question, and then the name.
_ASKED = re.compile(r"(.+?)(?: \[(.+)\]| - (.+))", re.DOTALL)


class Block(NamedTuple):
    cells: np.ndarray  # the names and the values
    rows: np.ndarray  # of the table, from which they came
    skipped: list[str]  # the names of the rows and columns that were left out
    node_columns: dict[str, np.ndarray]  # one value for each row below the header
    rows_receive: bool  # whether a heading beside them says so


class _Frame(NamedTuple):
    """The row and the column of a table that name the nodes, and those that are no node's."""

    row: int
    column: int
    other_rows: list[int]
    other_columns: list[int]


def tidied(table: np.ndarray) -> Block:
    plain, asked = _without_question(table)
    if frame := _square(plain, asked):
        table = plain
    else:
        frame = _under_headings(table) or _Frame(0, 0, [], _beside_rectangle(table))
    rows = np.r_[frame.row, np.delete(np.arange(len(table)), [frame.row, *frame.other_rows])]
    columns = np.delete(np.arange(table.shape[1]), [frame.column, *frame.other_columns])
    cells = table if frame == (0, 0, [], []) else table[np.ix_(rows, [frame.column, *columns])]
    cells, last_column = _without_totals(cells)
    turned, last_row = _without_totals(cells.T)
    rows = rows[: turned.shape[1]]
    described, beside = _described(table[np.ix_(rows, frame.other_columns)], frame, columns)
    above = [cell for at in frame.other_rows for cell in filter(None, table[at, :SAMPLE])]
    above = [cell for cell in above if not is_number(cell)]
    skipped = list(dict.fromkeys([*above, *beside, *last_column, *last_row]))
    return Block(_ticks_as_ones(turned.T), rows, skipped, described, any(map(names_target, beside)))


def are_names(cells: np.ndarray) -> bool:
    sample = cells[:SAMPLE]
    return 2 * sum(not is_number(cell) and not is_missing(cell) for cell in sample) > len(sample)


def _is_value(cells: np.ndarray) -> np.ndarray:
    return np.isin(cells, [*TICKS]) | ~numbers(cells).wrong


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


def _without_question(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With "Whom do you know? [Ann]" in the header as "Ann"; and which of its cells were so."""
    matches = [_ASKED.fullmatch(name[:500]) for name in table[0]]
    questions = Counter(match[1] for match in matches if match).most_common(1)
    if not questions or questions[0][1] < 3:
        return table, np.zeros(len(matches), dtype=bool)
    names = [m[2] or m[3] if m and m[1] == questions[0][0] else "" for m in matches]
    asked = np.array(names) != ""
    return np.vstack([np.where(asked, np.array(names, dtype=object), table[0]), table[1:]]), asked


def _square(table: np.ndarray, asked: np.ndarray) -> _Frame | None:
    """The row and the column that share the most names frame a matrix, wherever they stand."""
    height, width = table.shape
    if not 3 <= height <= 1.5 * width + _MOST_HEADINGS:
        return None
    best, frame = (max(0.5 * height, 2), False), None
    for row in dict.fromkeys([*range(min(_MOST_HEADINGS, height)), height - 1]):
        across = set(table[row]) - {""}
        for column in dict.fromkeys([*range(min(SAMPLE, width)), width - 1]):
            down = np.delete(table[:, column], row)
            if is_number(table[row, column]) or across.isdisjoint(down[:SAMPLE]):
                continue
            shared = [name for name in dict.fromkeys(down) if name in across]
            is_worded = are_names(np.array(shared))
            # A row of values may be the same as a column too.
            are_ids = not (row or is_number(table[0, 0])) or (shared[3:] and _are_ids(shared))
            if (len(shared), is_worded) > best and (is_worded or are_ids):
                best, frame = (len(shared), is_worded), (row, column, set(shared))
    if frame is None:
        return None
    row, column, names = frame
    rows = [at for at, name in enumerate(table[:, column]) if name in names and at != row]
    columns = [at for at, name in enumerate(table[row]) if name in names and at != column]
    block = table[np.ix_(rows[:SAMPLE], columns[:SAMPLE])]
    if not columns or 4 * (~_is_value(block)).sum() > (block != "").sum():
        return None
    highest = np.nan_to_num(numbers(block).values).max()
    other_columns = _unlike(table[[row, *rows[:SAMPLE]]], column, columns, highest)
    if asked[columns].all():
        other_columns = [at for at, is_asked in enumerate(asked) if not is_asked and at != column]
    other_rows = _unlike(table[:, [column, *columns[:SAMPLE]]].T, row, rows, highest)
    return _Frame(row, column, other_rows, other_columns)


def _unlike(cells: np.ndarray, at: int, inside: list[int], highest: float) -> list[int]:
    """A column without a row is a node that only receives links, unless it is unlike the nodes'.

    `cells` has the names above the values. `at` is the column of names, and `inside` the nodes'.
    """
    others = np.delete(np.arange(cells.shape[1]), [at, *inside]).tolist()
    are_numbered = all(map(is_integer, cells[0, inside]))
    usual_blanks = (cells[1:, inside[:SAMPLE]] == "").mean()

    def is_unlike(other: int) -> bool:
        name, column = cells[0, other], cells[1:, other]
        if not name or key(name) in TOTALS or (are_numbered and not is_number(name)):
            return True
        is_text = 2 * (~_is_value(column)).sum() >= (column != "").sum()  # or empty
        is_sparse = (column == "").mean() > usual_blanks + 0.5
        is_high = 0 < highest < np.nan_to_num(numbers(column).values).mean()
        return is_text or is_sparse or is_high

    unlike = {other for other in others if other < at < inside[0] or is_unlike(other)}
    leads = any(at < other < inside[0] for other in unlike)
    return [other for other in others if other in unlike or (leads and other < inside[0])]


def _under_headings(table: np.ndarray) -> _Frame | None:
    """A block of values with many zeros, under or beside more lines of words than its names."""
    top = table[:SAMPLE, :SAMPLE]
    if min(top.shape) < 5:
        return None
    is_value = _is_value(top)
    row, n_rows = _line_of_names(top, is_value)
    column, n_columns = _line_of_names(top.T, is_value.T)
    body = top[n_rows:, n_columns:]
    if max(n_rows, n_columns) < 2 or min(n_rows, n_columns) < 1 or min(body.shape) < 3:
        return None
    is_empty = np.nan_to_num(numbers(body).values) == 0
    is_block = is_value[n_rows:, n_columns:].all() and (is_empty.mean(axis=0) > 0.1).mean() > 0.7
    is_numbered_above = row == 1 and counts_up(top[0, n_columns:])  # as UCINET prints them
    if not (is_block or is_numbered_above) or (n_rows == 1 and column == 0):
        return None
    other_rows = [at for at in range(n_rows) if at != row]
    return _Frame(row, column, other_rows, [at for at in range(n_columns) if at != column])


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


def _beside_rectangle(cells: np.ndarray) -> list[int]:
    """Words about each row, before or after a rectangle that has many zeros."""
    header, top = cells[0], cells[1:SAMPLE, :SAMPLE]
    if len(cells) < 3 or is_number(header[0]):
        return []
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


def _without_totals(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A pivot table ends with the sums of its rows. A node named "All" does not add up."""
    if len(cells) < 3 or cells.shape[1] < 4 or key(cells[0, -1]) not in (*TOTALS, "all"):
        return cells, []
    values = np.nan_to_num(numbers(cells[1:SAMPLE, 1:]).values)
    if not np.allclose(values[:, :-1].sum(axis=1), values[:, -1], 0.01):
        return cells, []
    return cells[:, :-1], [cells[0, -1]]


def _described(
    cells: np.ndarray, frame: _Frame, inside: np.ndarray
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Of the columns beside a matrix: those that tell its nodes apart, and the others' words."""
    titles, columns = [], []
    skipped: list[str] = []
    for at, (title, *values) in zip(frame.other_columns, cells.T.tolist(), strict=True):
        filled = list(filter(None, values))
        is_heading = at < max(frame.column, *inside[:1], 0) and not all(values)
        if is_heading and values[0] and len(set(filled)) == len(filled) <= len(values) / 2:
            values = pd.Series(values).replace("", None).ffill().tolist()  # merged cells
        if key(title) in TOTALS or len(set(values)) < 2:
            skipped += filter(None, [title, values[0] * (key(title) not in TOTALS)])
        elif title or not counts_up(values):
            titles.append(title or ("name" if len(set(values)) == len(values) else "group"))
            columns.append(np.array(values, dtype=object))
    return dict(zip(unique_names(titles), columns, strict=True)), skipped
