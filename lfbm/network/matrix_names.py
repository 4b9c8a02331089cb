"""Whether the rows and the columns of a matrix are the same nodes, and which column is whose.

Files and data frames share this, so that a frame reads as its CSV file does.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from lfbm.network.doubts import Candidate

QUESTION = "It is not clear whether the rows and the columns of the matrix are the same nodes."
_CERTAIN = 20.0
CLOSE_CALL = 1.0  # enough to be taken, and too little to be taken in silence
_MOST_NAMES = 0.8  # the share that must agree, where a few may have been typed differently


@dataclass(frozen=True)
class Matching:
    """How the matrix reads if it has one set of nodes, and the evidence that it has."""

    evidence: float
    names: list[str]
    columns: list[int]  # the node of each column; that of each row is its position
    note: str = ""

    @property
    def candidates(self) -> list[Candidate]:
        return [
            Candidate("one set of nodes", {"bipartite": False}, self.evidence),
            Candidate("two kinds of node, the rows and the columns", {"bipartite": True}),
        ]

    def square(self, values: np.ndarray) -> np.ndarray:
        n = len(self.names)
        if values.shape == (n, n) and self.columns == list(range(n)):
            return values
        square = np.zeros((n, n))
        square[: len(values), self.columns] = values
        return square


def match(values: np.ndarray, rows: Sequence[str], columns: Sequence[str]) -> Matching | None:
    """None if the rows and the columns cannot be one set of nodes."""
    if (order := same_nodes(rows, columns)) is not None:
        evidence = _CERTAIN
        # Two kinds of node may both be numbered from 1. Then nothing sets the diagonal apart.
        if all(map(str.isdecimal, rows)) and "0" not in rows and _is_binary(values):
            is_unlike = one_set_evidence(values[:, np.argsort(order)]) < 0
            evidence = CLOSE_CALL if is_unlike else evidence
        return Matching(evidence, list(rows), order)
    shared = set(rows) & set(columns)
    in_place = sum(row == column for row, column in zip(rows, columns, strict=False))
    by_position = None
    if len(rows) == len(columns) and (in_place == len(shared) or is_numbering(columns)):
        by_position = _by_position(values, rows, columns, in_place)
    if by_position and (not shared or by_position.evidence > 0):
        return by_position
    return _on_all_nodes(values, rows, columns) if shared else None


def one_set_evidence(values: np.ndarray) -> float:
    """From the cells of a square matrix: symmetry, returned links and a uniform diagonal."""
    n, linked = len(values), values > 0
    loops = int(linked.trace())
    n_links = int(linked.sum()) - loops
    density = n_links / max(n * (n - 1), 1)
    unknown = np.isnan(values)
    if n_links and ((values == values.T) | unknown | unknown.T).all():
        return min(8.0, n_links)  # chance would seldom mirror even a few links
    returned = int((linked & linked.T).sum()) - loops
    evidence = 3.0 * (returned >= 6 and returned > min(2.5 * density, 0.9) * n_links)
    if 0 < loops < n:
        return evidence - 2
    # Cells like any others would have left the diagonal uniform with about this log chance.
    return evidence + float(np.clip(n * (1 - density if loops else density), 1, 4))


def same_nodes(rows: Sequence[str], columns: Sequence[str]) -> list[int] | None:
    """The row of each column's node, if they have the same names."""
    if len(rows) != len(columns):
        return None
    for spelling in (str, key):
        position = {spelling(name): at for at, name in enumerate(rows)}
        if len(position) == len(rows) and position.keys() == set(map(spelling, columns)):
            return [position[spelling(name)] for name in columns]
    # R turns the column names 7 and "Ann Lee" into X7 and Ann.Lee, and numbers unnamed ones V1.
    in_order = all(
        key(column) in (key(row), f"x{key(row)}", f"v{key(row)}")
        for row, column in zip(rows, columns, strict=True)
    )
    return list(range(len(rows))) if in_order else None


def counts_up(names: Iterable[str]) -> bool:
    """0, 1, 2 or 1, 2, 3."""
    names = list(names)
    return any(all(name == str(n) for n, name in enumerate(names, start)) for start in (0, 1))


def is_numbering(names: Sequence[str]) -> bool:
    """Three or more numbers that count up, perhaps as R's V1, V2, V3."""
    return len(names) > 2 and counts_up(name.lstrip("VX") for name in names)


def _by_position(
    values: np.ndarray, rows: Sequence[str], columns: Sequence[str], n_same: int
) -> Matching:
    n = len(rows)
    order, names = list(range(n)), list(rows)
    pairs = list(zip(rows, columns, strict=True))
    if is_numbering(rows) != is_numbering(columns):  # as R and pandas do where there are no names
        prior, names = 3.0, list(columns if is_numbering(rows) else rows)
    elif n_same >= n / 2 and not all(_shortens(*pair) for pair in pairs):
        odd = [pair for pair in pairs if pair[0] != pair[1]]
        is_slip = all(SequenceMatcher(None, *pair).ratio() >= 0.5 for pair in odd)
        is_slip = is_slip and not all(map(str.isdecimal, rows))
        is_one = is_slip or one_set_evidence(values) >= 6
        note = f"The row {odd[0][0]!r} and the column {odd[0][1]!r} were read as one node."
        return Matching(CLOSE_CALL if is_one else -_CERTAIN, names, order, note)
    elif n > 2 and sum(_shortens(*pair) for pair in pairs) >= _MOST_NAMES * n:
        prior, names = 6.0, list(max(rows, columns, key=lambda edge: len("".join(edge))))
    elif n > 2 and (found := _by_short_names(rows, columns)):
        prior, order = 6.0, found
    else:
        prior = -2.0 if n > 3 else -6.0
    note = (
        f"The rows and the columns of the matrix are named differently, as {rows[order[0]]!r} and "
        f"{columns[0]!r}, but were read as the same nodes."
    )
    return Matching(prior + one_set_evidence(values[:, np.argsort(order)]), names, order, note)


def _on_all_nodes(values: np.ndarray, rows: Sequence[str], columns: Sequence[str]) -> Matching:
    """A cross-table of sources by targets has no row for a node that only receives."""
    position = {name: at for at, name in enumerate(dict.fromkeys([*rows, *columns]))}
    order = [position[name] for name in columns]
    own = [(row, column) for column, row in enumerate(order) if row < len(rows)]
    has_loops = any(values[cell] > 0 for cell in own)
    is_most = 2 * len(own) >= min(len(rows), len(columns))
    if all(rows[row].isdecimal() for row, _ in own):  # two kinds of node may share numbers
        both_count = is_numbering(rows) and is_numbering(columns)
        is_apart = has_loops or (both_count and abs(len(rows) - len(columns)) > 1)
        evidence = -_CERTAIN if is_apart else CLOSE_CALL if is_most else -CLOSE_CALL
    else:
        evidence = CLOSE_CALL if is_most else -CLOSE_CALL if len(own) > 1 else -_CERTAIN
    odd = min(position, key=lambda name: name in rows and name in columns)  # none, if one repeats
    note = (
        f"Some nodes, such as {odd!r}, have only a row or only a column in the matrix. The cells "
        "that it lacks were taken to be non-links."
    )
    return Matching(evidence, list(position), order, note)


def _is_binary(values: np.ndarray) -> bool:
    return not ((values > 0) & (values != 1)).any()


def key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _shortens(first: str, second: str) -> bool:
    """Whether one is cut from the other: "Ada", "Reed", "AR" or "A. Reed" from "Ada Reed"."""
    short, long = sorted((first, second), key=lambda name: len(key(name)))
    letters, rest = key(re.sub(r"\.\d$", "", short)), iter(key(long))
    if letters.isdecimal():
        return letters == key(long)
    starts = {word[0] for word in _words(long)}
    return letters[:1] in starts and all(letter in rest for letter in letters)


def _by_short_names(rows: Sequence[str], columns: Sequence[str]) -> list[int] | None:
    """The row of each column, where columns in another order are first names, surnames or so."""
    parts = [_words(name) or [""] for name in rows]
    length = max(len(key(name)) for name in columns)
    for short in (
        [words[0] for words in parts],
        [words[-1] for words in parts],
        ["".join(word[:1] for word in words) for words in parts],
        [key(name)[:length] for name in rows],
    ):
        if not any(map(str.isdecimal, short)) and (order := same_nodes(short, columns)):
            return order
    return None
