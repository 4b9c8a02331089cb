"""What a column of a table looks like: the evidence that candidate readings are weighed by."""

import re
from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd

from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import is_integer, is_missing, is_number, whole_number
from lfbm.readers.vocabulary import names_measure

MOST_COLUMNS = SAMPLE = 200  # also the rows by which the shape of a table is judged
SMALL_ID = 100  # up to here, ages, marks and weights are among the ids by chance
_SAMPLE_CELLS = 60_000  # enough to see two columns share ids among a million nodes
_LEAST_ROWS = 2_000
_VALUES_TRIED = 300
MOMENT = re.compile(
    r"\d{4}([-/.])\d\d?\1\d\d?(\b|T)|\d\d?([-/.])\d\d?\3(\d{4}|\d\d)(?![\d.])|\d\d?:\d\d\b"
    r"|\d\d?[- ][^\W\d]{3,9}\.?[- ]\d{2,4}\b|[A-Z][a-z]{2,8} \d\d?,? \d{4}\b"
)
# Too long for a whole number of ours, or so long that a spreadsheet has rounded it.
LONG_ID = re.compile(r"\d{19,}|[1-9]([.,]\d+)?[Ee]\+?(1[1-9]|2\d)")
# Years, and the seconds or milliseconds from 1970 to the years 1995 to 2039.
_CLOCKS = ((1800, 2100), (8 * 10**8, 22 * 10**8), (8 * 10**11, 22 * 10**11))


class Column:
    """A sample of its cells, spread over the table."""

    def __init__(self, table: pd.DataFrame, at: int, step: int) -> None:
        self.at, self.name, self.is_sample = at, str(table.columns[at]), step > 1
        self.all_cells: np.ndarray = table.iloc[:, at].to_numpy()
        self.cells: list[str] = self.all_cells[::step].tolist()

    @cached_property
    def counts(self) -> Counter[str]:
        """Of each value that is not missing; 7.0 counts as 7."""
        counts: Counter[str] = Counter()
        for cell, count in Counter(self.cells).items():
            if not is_missing(cell):
                counts[whole_number(cell)] += count
        return counts

    @cached_property
    def filled_share(self) -> float:
        return self.counts.total() / max(len(self.cells), 1)

    @cached_property
    def distinct_share(self) -> float:
        """Among all its rows; 1 for the ids of a table with one row a node."""
        if self.is_sample and len(self.counts) > 0.5 * len(self.cells):
            top = self.all_cells[: 2 * _SAMPLE_CELLS]  # a long list soon repeats its nodes
            cells = self.all_cells if len(set(top)) >= 0.8 * len(top) else top
            return len(set(cells)) / len(cells)
        return len(self.counts) / max(len(self.all_cells), 1)

    @cached_property
    def _tried(self) -> list[str]:
        return list(self.counts)[:: 1 + len(self.counts) // _VALUES_TRIED]

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self._tried) and sum(map(is_number, self._tried)) >= 0.9 * len(self._tried)

    @cached_property
    def whole_numbers(self) -> list[int]:
        """Its values in order of size, if nearly all are whole numbers."""
        found = sorted(int(value) for value in self.counts if is_integer(value))
        return found if self.is_numeric and len(found) >= 0.7 * len(self.counts) else []

    @cached_property
    def is_measure(self) -> bool:
        """Fractions, amounts, dates or times of day, which are seldom the names of nodes."""
        is_moment = 2 * sum(bool(MOMENT.match(value)) for value in self._tried) > len(self._tried)
        n_ids = sum(is_integer(value) or bool(LONG_ID.fullmatch(value)) for value in self._tried)
        return is_moment or (self.is_numeric and n_ids < 0.7 * len(self._tried))

    @cached_property
    def is_named_measure(self) -> bool:
        return names_measure(self.name)

    @property
    def may_be_clock(self) -> bool:
        values = self.whole_numbers
        return bool(values) and any(
            low <= values[0] and values[-1] <= high for low, high in _CLOCKS
        )

    @cached_property
    def counts_rows(self) -> bool:
        return counts_up(self.all_cells[:_LEAST_ROWS])

    @cached_property
    def rises(self) -> bool:
        """Whether many numbers only ever go up, as the times of a log do."""
        top = [int(cell) for cell in self.cells[:_LEAST_ROWS] if is_integer(cell)]
        return len(set(top)) >= 10 and top == sorted(top)

    @property
    def has_few_values(self) -> bool:
        """As a kind of link or a gender has."""
        return len(self.counts) <= 4 and self.counts.total() >= 3 * len(self.counts)

    def overlap(self, other: "Column") -> float:
        """From 0 to 1: the share of the two columns' values that are in both."""
        n_shared = len(self.counts.keys() & other.counts.keys())
        share = n_shared / max(len(self.counts) + len(other.counts) - n_shared, 1)
        if self.is_sample and n_shared:
            # Samples miss shared values about as often as they hold a value only once.
            seen = np.mean([each.counts.total() - each.n_seen_once for each in (self, other)])
            share *= len(self.cells) / max(float(seen), 10.0)
        return min(share, 1.0)

    @cached_property
    def n_seen_once(self) -> int:
        return sum(count == 1 for count in self.counts.values())


def are_names(cells: np.ndarray) -> bool:
    sample = cells[:SAMPLE]
    return 2 * sum(not is_number(cell) and not is_missing(cell) for cell in sample) > len(sample)


def is_period(columns: list[Column], ends: tuple[int, int]) -> bool:
    """Whether "from" and "to" are times, beside two other columns that hold the nodes."""
    if len(columns) < 4:
        return False
    start, end = (columns[at] for at in ends)
    if start.is_measure and (end.is_measure or not end.counts):
        return True
    spans = ((a, b) for a, b in zip(start.cells, end.cells, strict=True) if is_integer(b))
    return start.may_be_clock and end.may_be_clock and all(a <= b for a, b in spans)


def profile(table: pd.DataFrame) -> list[Column]:
    width = min(len(table.columns), MOST_COLUMNS)
    step = 1 + len(table) // max(_SAMPLE_CELLS // max(width, 1), _LEAST_ROWS)
    return [Column(table, at, step) for at in range(width)]
