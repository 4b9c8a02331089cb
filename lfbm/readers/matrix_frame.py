"""Where a matrix stands in its table: which lines name its nodes, and which are no node's."""

import re
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from lfbm.readers.cells import is_integer, is_number, key, numbers
from lfbm.readers.columns import SAMPLE, are_names
from lfbm.readers.vocabulary import FIRST_PARTS, TICKS, TOTALS

_MOST_ABOVE, _MOST_BESIDE = 4, 10  # lines before the values, that of the names among them
_MOST_SHARED = 0.8  # two kinds of node may share some numbers, or some parts of their names
# Web forms head each column of a grid with the question, and then the name.
_ASKED = re.compile(r"(.+?)(?: \[(.+)\]| - (.+))", re.DOTALL)


class Frame(NamedTuple):
    table: np.ndarray  # in which names of two parts have been put together
    row: int  # of names
    column: int
    other_rows: list[int]
    other_columns: list[int]
    shared_share: float = 0.0  # of its nodes, those that have both a row and a column


def find_frame(table: np.ndarray) -> Frame:
    square = _square(*_without_question(table))
    if square and square.shared_share >= _MOST_SHARED:
        return square
    return _rectangle(table) or square or Frame(table, 0, 0, [], _totals(table))


def _without_question(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With "Whom do you know? [Ann]" in the header as "Ann"; and which of its cells were so."""
    matches = [_ASKED.fullmatch(name[:500]) for name in table[0]]
    questions = Counter(match[1] for match in matches if match).most_common(1)
    if not questions or questions[0][1] < 3:
        return table, np.zeros(len(matches), dtype=bool)
    names = [m[2] or m[3] if m and m[1] == questions[0][0] else "" for m in matches]
    asked = np.array(names) != ""
    return np.vstack([np.where(asked, np.array(names, dtype=object), table[0]), table[1:]]), asked


def _square(table: np.ndarray, asked: np.ndarray) -> Frame | None:
    """By the row and the column that share the most names, wherever they stand."""
    height, width = table.shape
    if not 3 <= height <= 1.5 * width + _MOST_ABOVE:
        return None
    best, found = (max(0.5 * height, 2), False), None
    for row in dict.fromkeys([*range(min(_MOST_ABOVE, height)), height - 1]):
        across = {name: at for at, name in enumerate(table[row]) if name}
        for column in dict.fromkeys([*range(min(SAMPLE, width)), width - 1]):
            down = np.delete(table[:, column], row)
            if is_number(table[row, column]) or across.keys().isdisjoint(down[:SAMPLE]):
                continue
            shared = [name for name in dict.fromkeys(down) if name in across]
            before = [name for name in shared if across[name] < column]
            shared = max(before, [name for name in shared if across[name] > column], key=len)
            is_worded = are_names(np.array(shared))
            # A row of values may be the same as a column too.
            are_ids = not (row or is_number(table[0, 0])) or (shared[3:] and _are_ids(shared))
            if (len(shared), is_worded) > best and (is_worded or are_ids):
                best, found = (len(shared), is_worded), (row, column, set(shared))
    if found is None:
        return None
    row, column, names = found
    rows = [at for at, name in enumerate(table[:, column]) if name in names and at != row]
    columns = [at for at, name in enumerate(table[row]) if name in names and at != column]
    block = table[np.ix_(rows[:SAMPLE], columns[:SAMPLE])]
    if 4 * (~_is_value(block)).sum() > (block != "").sum():
        return None
    other_rows = _unlike(table[:, [column, *columns[:SAMPLE]]].T, row, rows)
    other_columns = _unlike(table[[row, *rows[:SAMPLE]]], column, columns)
    if asked[columns].all():
        other_columns = [at for at, is_asked in enumerate(asked) if not is_asked and at != column]
    n_nodes = max(height - len(other_rows), width - len(other_columns)) - 1
    return Frame(table, row, column, other_rows, other_columns, len(names) / n_nodes)


def _unlike(cells: np.ndarray, at: int, inside: list[int]) -> list[int]:
    """A column without a row is a node that only receives links, unless it is unlike the nodes'.

    `cells` has the names above the values. `at` is the column of names, and `inside` the nodes'.
    """
    others = np.delete(np.arange(cells.shape[1]), [at, *inside]).tolist()
    are_numbered = all(map(is_integer, cells[0, inside]))
    block = cells[1:, inside[:SAMPLE]]
    usual_blanks, highest = (block == "").mean(), _values(block).max()

    def is_unlike(other: int) -> bool:
        name, column = cells[0, other], cells[1:, other]
        if not name or key(name) in TOTALS or (are_numbered and not is_number(name)):
            return True
        is_sparse = not any(column) or (column == "").mean() > usual_blanks + 0.5
        return is_sparse or _is_worded(column) or 0 < highest < _values(column).mean()

    unlike = {other for other in others if other < at < inside[0] or is_unlike(other)}
    leads = any(at < other < inside[0] for other in unlike)
    return [other for other in others if other in unlike or (leads and other < inside[0])]


def _rectangle(table: np.ndarray) -> Frame | None:
    """By a block of values with many zeros, and the lines of words round it."""
    top = table[:SAMPLE, :SAMPLE]
    height, width = top.shape
    if min(height, width) < 5:
        return None
    worded = [_is_worded(column) for column in top[min(_MOST_ABOVE, height // 3) :].T]
    left = _count_leading(worded[: min(_MOST_BESIDE, width - 3)], top[height // 2 :].T)
    right = next((at for at in range(left, width) if worded[at]), table.shape[1])
    if not left or right - left < 3 or _hold_links(top[height // 5 :, worded]):
        return None
    lines = top[:, left:right]
    headings = lines[: min(_MOST_ABOVE, height - 3)]
    above = _count_leading(list(map(_is_worded, headings)), lines)
    block = lines[above:]
    values = _values(block)
    zeros = (values == 0).mean(axis=0)
    if above > 1:
        is_block = (zeros > 0.1).mean() > 0.7 or _are_ids(list(lines[0]))
    else:  # any table may have a few columns of counts
        is_block = zeros.mean() >= 0.4 and (zeros >= 0.1).sum() > 3
    if not above or not is_block or not _is_value(block).all():
        return None
    # Among rows that are filled in, one with only a name heads a group.
    is_heading = (table[:, left : min(right, left + SAMPLE)] == "").all(axis=1)
    is_heading &= (block == "").mean() < 0.3
    is_heading[:above] = True
    across, down = table[:above, left:right].copy(), table[~is_heading, :left].T
    has_two_parts = key(table[0, max(left - 2, 0)]) in FIRST_PARTS or not table[0, 0]
    row, column = _line_of_names(across, True), _line_of_names(down, has_two_parts)
    if row is None or column is None:
        return None
    if max(above, left) > 1:
        table = table.copy()
        table[row, left:right], table[~is_heading, column] = across[row], down[column]
    other_rows = [at for at in np.flatnonzero(is_heading).tolist() if at != row]
    other_columns = [at for at in range(table.shape[1]) if at != column and not left <= at < right]
    # An amount for each row, at the edge of a block of ones and zeros.
    amounts = np.flatnonzero((values > 1).any(axis=0))
    if amounts.tolist() in ([0], [block.shape[1] - 1]) and not zeros[amounts[0]]:
        other_columns = sorted([*other_columns, left + amounts[0]])
    return Frame(table, row, column, other_rows, other_columns)


def _totals(table: np.ndarray) -> list[int]:
    is_named = 2 < len(table) <= table.shape[1] and are_names(table[0])
    return [at for at, name in enumerate(table[0]) if is_named and at and key(name) in TOTALS]


def _hold_links(words: np.ndarray) -> bool:
    """Whether two of these columns draw on the same names, as the ends of links do."""
    return any(
        len({*a[a != b]} & {*b[a != b]} - {""}) > 2
        for a, b in combinations(words.T[:_MOST_BESIDE], 2)
    )


def _count_leading(is_worded: list[bool], lines: np.ndarray) -> int:
    """The lines up to the last that has words, and one after it that only numbers the nodes."""
    count = max((at + 1 for at, has_words in enumerate(is_worded) if has_words), default=0)
    return count + _are_ids(list(lines[count]))


def _line_of_names(lines: np.ndarray, may_join: bool) -> int | None:
    """Which has a name for every node. Two, such as genus and species, are joined in place."""
    worded = [at for at, line in enumerate(lines) if _is_worded(line)]
    full = [at for at, line in enumerate(lines) if all(line) and len(set(line)) == len(line)]
    if may_join and len(worded) > 1 and set(full).isdisjoint(worded):
        first = pd.Series(lines[worded[-2]]).replace("", None).ffill().fillna("")  # merged cells
        names = [f"{a} {b}".strip() for a, b in zip(first, lines[worded[-1]], strict=True)]
        if len(set(names)) == len(names):
            lines[worded[-1]] = names
            return worded[-1]
    return next(iter([at for at in full if at in worded] or full), None)


def _values(cells: np.ndarray) -> np.ndarray:
    return np.nan_to_num(numbers(cells).values).clip(-1e300, 1e300)  # so that no sum overflows


def _is_value(cells: np.ndarray) -> np.ndarray:
    return np.isin(cells, [*TICKS]) | ~numbers(cells).wrong


def _is_worded(line: np.ndarray) -> bool:
    line = line[:SAMPLE]
    return not set(line) <= TICKS.keys() and 2 * numbers(line).wrong.sum() > (line != "").sum()


def _are_ids(cells: list[str]) -> bool:
    return (
        len(cells) > 2
        and all(map(is_integer, cells))
        and (np.diff(list(map(int, cells))) == 1).all()
    )
