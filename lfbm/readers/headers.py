"""Whether a table has a header, and the rows under it that are only more of the header."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from lfbm.network.doubts import Candidate
from lfbm.network.matrix_names import counts_up
from lfbm.readers import vocabulary
from lfbm.readers.cells import is_missing, is_number, listing, styles
from lfbm.readers.columns import MOMENT, SAMPLE, are_names
from lfbm.readers.grid import Grid, stands_apart
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import named_ends, names_two_kinds, stem

_SAMPLE = 2_000
_MOST_ROWS = 100_000  # in which the words of a second header row are sought
_CERTAIN, _LIKELY, _CLOSE_CALL = 10.0, 3.0, 1.0
_MOST_HEADER_ROWS = 3  # as Qualtrics writes


class HeaderGuess(NamedTuple):
    evidence: float  # that the first row is a header
    names: list[str]

    @property
    def is_header(self) -> bool:
        return self.evidence > 0

    @property
    def is_certain(self) -> bool:
        return abs(self.evidence) >= _CERTAIN

    def told(self, reading: Reading) -> bool:
        """Whether it is a header, with a note or a warning if that is not certain."""
        candidates = [
            Candidate("a table with no header", {"header": False}),
            Candidate("a header above the table", {"header": True}, self.evidence),
        ]
        row = f"The first row, {listing(self.names)},"
        reading.weigh(f"{row} may be a header or a link.", candidates)
        if abs(self.evidence) == _LIKELY:
            how = "a header" if self.is_header else "a link and not as a header"
            reading.note(f"{row} was read as {how}. If that is wrong, set header.")
        return self.is_header


def guess_header(cells: np.ndarray) -> HeaderGuess:
    return HeaderGuess(_header_evidence(cells), list(filter(None, cells[0, :200])))


def _header_evidence(cells: np.ndarray) -> float:
    first, body = list(cells[0, :200]), cells[1:, :200]
    if named_ends(first, strict=True):
        return _CERTAIN
    if not len(body):
        is_wide_header = len(first) > 2 and not any(map(is_number, first)) and named_ends(first)
        is_header = not first[0] or is_wide_header or names_two_kinds((first[0], first[-1]))
        return _CERTAIN if is_header else -_CERTAIN
    names = [cell for cell in first if cell]
    counts_columns = names == [str(number) for number in range(len(names))]
    if counts_columns and len(names) > 1:  # pandas numbers the columns that have no name
        has_text = not any(map(is_number, body[:_SAMPLE, int(not first[0])]))
        if has_text or not first[0]:
            return _LIKELY
        if len(body) > 2 and not any((body[:, :2] == name).any() for name in first[:2]):
            return -_LIKELY
    if (
        len(names) > 2
        and counts_up(names[1:])
        and are_names(body[:, 1])
        and not is_number(first[0])
    ):
        return _CERTAIN  # first, second and third choice
    if first[:3] == ["level_0", "level_1", "0"]:  # a frame that pandas has stacked
        return _CERTAIN
    if any(is_number(name) or is_missing(name) or MOMENT.match(name) for name in names):
        return -_CERTAIN
    over_numbers = [
        bool(name) and _is_numeric(column) for name, column in zip(first, body.T, strict=True)
    ]
    if any(over_numbers[2:]) or (not first[0] and len(first) > 2):
        return _CERTAIN
    if any((body[:, :3] == name).any() for name in first[:2]):
        more = range(2, _MOST_HEADER_ROWS + 1)  # the next row may repeat the header in other words
        is_header = len(first) > 2 and any(_are_headings(cells[:_SAMPLE, :200], n) for n in more)
        return _CERTAIN if is_header else -_CERTAIN
    if any(over_numbers):
        return _LIKELY
    # "node1,node2" is a header above "a,b", and a link above "node3,node4".
    top = list(body[:_SAMPLE, :2].ravel())
    if stem(first[0]) in set(map(stem, top)):
        return -_LIKELY
    known = (*vocabulary.NODE_WORDS, *vocabulary.THINGS, *vocabulary.WEIGHT)
    has_layers = any(vocabulary.names_layers(name) and name not in body[:_SAMPLE] for name in first)
    if (
        has_layers
        or named_ends(first)
        or vocabulary.are_doer_and_done(first[0], first[:2][-1])
        or all(stem(name) in known and name[1:] for name in first[:2])
    ):
        return _LIKELY
    if len(body) < 5 or (lone := _share_of_lone_links(body[:, :2])) >= 0.1:
        return -_LIKELY
    # A link between two nodes that have no other would be the only one of its kind.
    is_telling = len(body) >= (10 if styles(top).isdisjoint(styles(first[:2])) else 50)
    heads_categories = len(body) >= 10 and any(
        name not in column and len(set(column)) <= len(column) / 4
        for name, column in zip(first[2:], body[:_SAMPLE, 2:].T, strict=True)
    )
    if (is_telling and lone < 0.02) or heads_categories:
        return _LIKELY
    return _CLOSE_CALL if lone < 0.02 else -_CLOSE_CALL


def _is_numeric(column: np.ndarray) -> bool:
    """Whether it holds numbers or dates, so that a word above it must be its name."""
    filled = [cell for cell in column[:_SAMPLE] if not is_missing(cell)]
    return bool(filled) and all(is_number(cell) or MOMENT.match(cell) for cell in filled)


def _share_of_lone_links(ends: np.ndarray) -> float:
    codes = pd.factorize(ends.ravel())[0]
    return float((np.bincount(codes)[codes].reshape(len(ends), -1) == 1).all(axis=1).mean())


def titled_table(grid: Grid, header: bool, reading: Reading) -> pd.DataFrame:
    """The rows of a network's table, without those that repeat or explain its header."""
    table = _with_cytoscape_ends(grid.table(header))
    if not header or len(table) < 4:
        return table
    cells = table.iloc[:_MOST_ROWS, :200].to_numpy()
    n_more = max(
        (count for count in range(1, _MOST_HEADER_ROWS) if _are_headings(cells, count)), default=0
    )
    for line, row in zip(table.index[:n_more], cells, strict=False):
        names = listing(list(filter(None, row)))
        reading.note(f"Line {line} was skipped as a second row of the header: {names}.")
    ends = None if n_more or cells.shape[1] < 2 else named_ends(list(table)) or (0, 1)
    if ends and len(cells) == len(table) and _stands_out(cells[:, list(ends)]):
        reading.warn(
            f"Line {table.index[0]}, {listing(cells[0, list(ends)])}, is unlike all the others, "
            "and was read as a link. If it is a second row of the header, delete it."
        )
    return table.iloc[n_more:]


def _are_headings(cells: np.ndarray, count: int) -> bool:
    """Whether the first rows are words that never come again, and are unlike what is below."""
    top, body = cells[:count], cells[count:]
    texts = set(top.ravel()) - {""}
    if any(is_number(t) or is_missing(t) or MOMENT.match(t) for t in texts) or len(body) < 3:
        return False
    last = list(top[-1])
    over_numbers = any(name and _is_numeric(body[:, at]) for at, name in enumerate(last))
    stems = {stem(cell) for cell in body[:_SAMPLE, :3].ravel()} if named_ends(last) else None
    is_named = stems is not None and stems.isdisjoint(map(stem, filter(None, last[:2])))
    # Such as "string,string", which would not even be a link.
    names_types = len(body) >= 8 and all(len(row) > 1 and row[0] == row[1] != "" for row in top)
    are_questions = len(last) > 2 and all(
        " " in cell and styles([cell]).isdisjoint(styles(column))
        for cell, column in zip(last, body[:SAMPLE].T, strict=True)
    )
    is_heading = over_numbers or is_named or names_types or are_questions
    return is_heading and all(stands_apart(row, body) for row in top)


def _stands_out(ends: np.ndarray) -> bool:
    """A first link whose nodes have no other, where no other link is so alone."""
    first, top = list(ends[0]), list(ends[1:_SAMPLE].ravel())
    if len(ends) < (10 if styles(first).isdisjoint(styles(top)) else 20) or not all(first):
        return False
    is_alone = set(first).isdisjoint(ends[1:].ravel()) and not any(map(is_number, first))
    return is_alone and not _share_of_lone_links(ends[1:])


def _with_cytoscape_ends(table: pd.DataFrame) -> pd.DataFrame:
    """Cytoscape's table of links has the ends only in names like "a (pp) b"."""
    if "shared name" not in table or named_ends(list(table), strict=True):
        return table
    parts = [re.split(r" \([^()]*\) ", name) for name in table["shared name"]]
    if any(len(ends) != 2 for ends in parts):
        return table
    return table.assign(source=[a for a, _ in parts], target=[b for _, b in parts])
