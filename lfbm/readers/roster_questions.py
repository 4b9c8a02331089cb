"""The columns of a roster that answer one question, and the evidence that they name nodes."""

import re
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from lfbm.network import validation
from lfbm.readers import missing_codes
from lfbm.readers.cells import (
    folded,
    is_integer,
    is_missing,
    key,
    whole_number,
)
from lfbm.readers.columns import SMALL_ID, Column
from lfbm.readers.graph import factorize
from lfbm.readers.vocabulary import (
    RELATION,
    header_words,
    series,
)

ROWS_TRIED = 1_000
_USUAL_PACKING = 0.8  # the share of its rows that have no gap between their answers
_SEPARATORS = (r"[;|\n、，；]", r",|\s(?:and|&|und|et|y|e|en|и)\s", r"/|\+", r"\s+")


class Ids(Container[str]):
    """The nodes that have a row, however their names are typed."""

    def __init__(self, column: Column) -> None:
        self.column, self.exact = column, set(column.all_cells)

    @cached_property
    def _folded(self) -> set[str]:
        return {folded(whole_number(id_)) for id_ in self.exact}

    def __contains__(self, name: object) -> bool:
        return name in self.exact or folded(whole_number(str(name))) in self._folded


def listed(cell: str, ids: Container[str], always: bool = False) -> list[str]:
    """The names in a cell such as "Bo, Cy". "Lee, Ann" is one name unless Lee or Ann has a row.

    always: whether the column is known to hold lists, of names that need not have rows.
    """
    if cell.isalnum() or is_missing(cell) or cell in ids:
        return [cell]
    if cell.startswith(("[", "{", "c(")):
        cell, always = cell.removeprefix("c").strip("[]{}()"), True
    for rank, separator in enumerate(_SEPARATORS):
        names = list(filter(None, (name.strip("'\" ") for name in re.split(separator, cell))))
        if rank == 1:
            names = _rejoined(names, ids)
        known = [name in ids or all(map(is_integer, names)) for name in names]
        is_list = rank == 0 or (always or any(known) if rank == 1 else all(known))
        if is_list and re.search(separator, cell):
            return names
    return [cell.strip("'\"")]


def _rejoined(pieces: list[str], ids: Container[str]) -> list[str]:
    """Web forms put commas between names that have commas within them."""
    names: list[str] = []
    for piece in pieces:
        if names and f"{names[-1]}, {piece}" in ids:
            names[-1] += f", {piece}"
        else:
            names.append(piece)
    return names


@dataclass(eq=False)
class Question:
    """Columns that belong together, such as "friend 1" to "friend 3", and whom they name."""

    columns: list[Column]
    ids: Ids
    header: bool

    @cached_property
    def answers(self) -> list[tuple[str, list[str]]]:
        cells = (column.cells[:ROWS_TRIED] for column in (self.ids.column, *self.columns))
        always = self.lists_others
        return [
            (
                whole_number(node),
                [
                    name
                    for cell in row
                    for name in map(whole_number, listed(cell, self.ids, always))
                    if name in self.ids or not missing_codes.may_mean_nobody(name)
                ],
            )
            for node, *row in zip(*cells, strict=True)
        ]

    @cached_property
    def lists_others(self) -> bool:
        return len(self.columns) == 1 and holds_lists(self.columns[0].cells[:ROWS_TRIED])

    @cached_property
    def named(self) -> list[str]:
        return [name for _, names in self.answers for name in names]

    @cached_property
    def known(self) -> list[str]:
        return [name for name in self.named if name in self.ids]

    @property
    def has_lists(self) -> bool:
        if self.lists_others and self.ids.column.distinct_share >= 0.9:
            return True
        n_lists = sum(
            len(names) > len(self.columns) and sum(name in self.ids for name in names) > 1
            for _, names in self.answers
        )
        return n_lists >= max(1, len(self.answers) / 20)

    @property
    def names_rows(self) -> bool:
        return len(set(self.known)) > 1 and len(self.known) >= len(self.named) / 3

    @cached_property
    def spread(self) -> float:
        """From 0 to 1: how much of the range of small whole ids the answers cover."""
        ids = self.ids.column.whole_numbers
        known = [int(name) for name in set(self.known) if is_integer(name)]
        if not ids or ids[0] > SMALL_ID:
            return 1.0
        if len(known) < max(3, min(len(ids) / 5, len(self.named) / 3)):
            return 0.0
        return min((max(known) - min(known)) / max(ids[-1] - ids[0], 1), 1.0)

    @property
    def is_hierarchy(self) -> bool:
        """Whether each names one other, up to someone who names nobody, and never in a circle."""
        pairs = [(node, names[0]) for node, names in self.answers if node and any(names[:1])]
        if not pairs or len(set(self.known)) < 3 or self.columns[0].filled_share == 1:
            return False
        codes, nodes = factorize(np.array(pairs, dtype=object))
        links = validation.pattern(codes[:, 0], codes[:, 1], len(nodes))
        return len(pairs) == len(nodes) - connected_components(links, directed=False)[0]

    @property
    def n_repeats(self) -> int:
        return sum(len(set(names)) < len(names) for _, names in self.answers)

    @cached_property
    def evidence(self) -> float:
        """That these columns name the neighbours of each row's node; 0 if they do not."""
        owner, width = self.ids.column, len(self.columns)
        sizes = [len(names) for _, names in self.answers]
        n_repeats = self.n_repeats
        n_selves = sum(node in names for node, names in self.answers)
        if not self.named or n_repeats > 0.1 * len(sizes) + 1 or n_selves > 0.3 * len(sizes):
            return 0.0
        is_asked = self.header and bool(RELATION.search(key(self.columns[0].name)))
        # More columns than a link has ends, or two of which one is often blank.
        has_gaps = width == 2 and 0.1 < self.columns[1].filled_share < 0.9
        is_open = self.has_lists or ((width > 2 or has_gaps) and self.header)
        is_unique = owner.distinct_share >= 0.9
        if not self.names_rows:
            recur = len(set(self.named)) <= 0.7 * len(self.named) and len(set(self.named)) > 3
            is_text = not self.columns[0].is_numeric or min(sizes) < width
            return 7.0 if is_open and is_unique and is_text and (recur or is_asked) else 0.0
        if not is_unique and not is_open:
            return 0.0
        if self.header and series(owner.name) == series(self.columns[0].name) and width > 1:
            is_numbered = series(owner.name) != " ".join(header_words(owner.name))
            if is_numbered:  # "club 1" is one of the answers, and not who gave them
                return 0.0
        is_uneven = width > 1 and min(sizes) < max(sizes)
        is_certain = not owner.whole_numbers or owner.whole_numbers[0] > SMALL_ID
        if self.has_lists:
            return 15.0
        if not is_certain and self.spread < 0.6 and not (is_asked and width != 2):
            if width == 1:
                return 4.0 * self.is_hierarchy
            return 7.0 * (is_open and not n_repeats and len(set(self.named)) > width + 1)
        evidence = 4.0 * self.spread + 6.0 * is_certain + 4.0 * is_uneven + 2.0 * (width > 2)
        if self.header:
            evidence += (7.0 if width == 1 else 5.0) * is_asked + 3.0 * (width > 1) + 3.0 * is_open
        return evidence if is_certain else (evidence - 2.0 * (n_selves > 0)) * self.packing

    @property
    def packing(self) -> float:
        """From 0 to 1. Answers fill their columns from the left, and a matrix's weights do not."""
        cells = [column.cells[:ROWS_TRIED] for column in self.columns]
        is_blank = np.isin(np.array(cells, dtype=object), ["", "0"])
        return min(1.0, (is_blank[1:] >= is_blank[:-1]).all(axis=0).mean() / _USUAL_PACKING)


def holds_lists(cells: list[str]) -> bool:
    """Lists of uneven length, whose items recur. "Lee, Ann" and "Lyon, France" are always two."""
    lists = [re.split(r"\s*[;|,\n]\s*", cell) for cell in set(cells) if cell]
    items = [item for each in lists for item in each]
    is_uneven = len(set(map(len, lists))) > 1 and len(items) >= 1.3 * len(lists)
    return is_uneven and len(set(items)) <= 0.6 * len(items)
