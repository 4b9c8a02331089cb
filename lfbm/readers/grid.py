"""Grid: the cells of a text table or a sheet, without the titles and padding round them."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.matrix_names import counts_up
from lfbm.readers.cells import (
    TRUTH,
    clean,
    is_integer,
    is_number,
    key,
    listing,
    shown,
    unique_names,
)
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import ID, LABEL, TICKS, TOTALS, first_named, named_ends

_BATCH_CELLS = 2**19
_CREDIT = re.compile(r"(data )?(source|note)s?: ", re.IGNORECASE)


@dataclass
class Grid:
    cells: np.ndarray  # (rows, columns) of clean text, "" where blank
    line_numbers: np.ndarray
    widths: np.ndarray  # the cells that each row had before it was padded
    comments: list[str] = field(default_factory=list)  # those above the table
    titles: list[str] = field(default_factory=list)  # the rows that were skipped above it
    delimiter: str | None = None
    states: str = ""  # "directed" where arrows join the names, "neighbours" for `a: b c`

    def part(self, rows: slice | np.ndarray) -> "Grid":
        lines, widths = self.line_numbers[rows], self.widths[rows]
        return replace(self, cells=self.cells[rows], line_numbers=lines, widths=widths)

    def table(self, header: bool) -> pd.DataFrame:
        """The rows under the header, indexed by line number."""
        names = self.cells[0] if header else [""] * self.cells.shape[1]
        columns = unique_names(
            name.lstrip("#% ") or f"column {number}" for number, name in enumerate(names, 1)
        )
        rows = slice(int(header), None)
        table = pd.DataFrame(self.cells[rows], self.line_numbers[rows], columns, dtype=object)
        if header:  # files that were joined end to end repeat their header
            repeats = np.flatnonzero(self.cells[rows, -1] == names[-1])
            repeats = repeats[(self.cells[rows][repeats] == names).all(axis=1)]
            table = table.drop(table.index[repeats]) if len(repeats) else table
        return table

    def refuse_long_rows(self) -> None:
        """A row with more cells than its header and its fellows has been split wrongly."""
        beyond = (self.cells[:, self.widths[0] :] != "").any(axis=1)
        if self.delimiter and beyond.any() and not beyond[1:].all():
            row = int(np.argmax(beyond))
            raise InputError(
                f"Line {self.line_numbers[row]} has {self.widths[row]} cells, but the header has "
                f"{self.widths[0]}. Put quotes round names that hold the delimiter, or set "
                "delimiter."
            )


def make_grid(rows: Iterable[tuple[int, Sequence[str]]], reading: Reading) -> Grid:
    """A grid from (line number, cells)."""
    grid, titles = _without_padding(_collect(rows)), []
    if n_titles := _count_titles(grid.cells):
        titles = [" ".join(filter(None, row)) for row in grid.cells[:n_titles]]
        reading.note(f"Skipped as a title above the table: {listing(titles)}.")
        grid = _without_padding(grid.part(slice(n_titles, None)))
    if _ends_in_footer(grid.cells):
        footer = " ".join(filter(None, grid.cells[-1]))
        reading.note(f"Skipped as a footer below the table: {shown(footer)}.")
        grid = _without_padding(grid.part(slice(-1)))
    if _header_omits_row_names(grid):
        grid.cells[0] = ["", *grid.cells[0, :-1]]
        grid.widths[0] += 1
    for at in np.flatnonzero(np.isin(grid.cells[0, :3], ["No", "no", "NO"])):
        if len(grid.cells) > 2 and not any(cell.lower() in TRUTH for cell in grid.cells[1:200, at]):
            is_number_sign = all(cell[-1].isdigit() for cell in grid.cells[1:200, at] if cell)
            is_number_sign |= grid.cells.shape[1] > 4 and counts_up(grid.cells[0, at + 1 :])
            grid.cells[0, at] += "." * is_number_sign  # short for "number", and not the answer
    grid.titles = titles
    return grid


def _collect(rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    done: list[np.ndarray] = []
    batch: list[str] = []
    line_numbers, row_widths = array("q"), array("q")
    for number, row in rows:
        if row:
            batch += row
            line_numbers.append(number)
            row_widths.append(len(row))
            if len(batch) > _BATCH_CELLS:
                check_limit("cells", sum(map(len, done)) + len(batch))
                done.append(_cleaned(batch))
                batch = []
    widths = np.array(row_widths)
    width = int(widths.max(initial=0))
    check_limit("cells", len(widths) * width)
    cells = np.concatenate([*done, _cleaned(batch)])
    if len(cells) < len(widths) * width:
        given, cells = cells, np.full(len(widths) * width, "", dtype=object)
        cells[(np.arange(width) < widths[:, None]).ravel()] = given
    return Grid(cells.reshape(len(widths), width), np.array(line_numbers), widths)


def _cleaned(texts: list[str]) -> np.ndarray:
    """Cleans each distinct text once, and keeps one copy of it."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return np.array(list(map(clean, distinct)), dtype=object)[codes]


def _without_padding(grid: Grid) -> Grid:
    filled = grid.cells != ""
    columns = np.flatnonzero(filled.any(axis=0))
    if not len(columns):
        raise InputError("The table has no rows.")
    is_filled = filled.any(axis=1)
    grid = grid.part(slice(None) if is_filled.all() else is_filled)
    grid.cells = grid.cells[:, columns[0] : columns[-1] + 1]
    grid.widths = np.minimum(grid.widths, columns[-1] + 1) - columns[0]
    return grid


def _count_titles(cells: np.ndarray) -> int:
    top = cells[:40, :200]
    filled = (top != "").sum(axis=1)
    if "Row Labels" in top[:10, 0]:  # the header of Excel's pivot tables
        return list(top[:, 0]).index("Row Labels")
    for number, row in enumerate(top[:10]):
        stands_out = filled[:number].max(initial=0) < filled[number]
        if _is_surely_header(list(row), top[number + 1 :], stands_out) and (
            number < 3 or stands_out
        ):
            return number
    if _is_banner(top):
        return 1
    usual = np.median(filled[len(filled) // 2 :])
    count = 0
    for row, n_filled in zip(top[: min(10, len(top) - 1)], filled, strict=False):
        texts = list(filter(None, row))
        is_short = n_filled == 1 < usual or (n_filled == 2 and usual > 4)
        heads_one_column = len(row) == 2 and not row[0]
        # Among rows of uneven length, a lone name is a node without neighbours.
        has_like = len(texts) == 1 and (
            len(set(filled)) > 3 or (len(set(filled)) > 2 and 1 in filled[count + 2 : -1])
        )
        is_node = texts and (
            texts[0] in top[count + 1 :]
            or (has_like and texts[0].count(" ") <= top[-1, 0].count(" "))
        )
        if not is_short or heads_one_column or is_node or all(map(is_number, texts)):
            break
        if key(texts[0]) in ID:
            break
        count += 1
    return count


def _is_banner(top: np.ndarray) -> bool:
    """Whether the first row only heads groups of columns, as in NodeXL and in merged cells."""
    if len(top) < 4 or top.shape[1] < 3 or (top[0] != "").sum() >= (top[1] != "").sum():
        return False
    banner, names = (list(filter(None, row)) for row in top[:2])
    if any(map(is_number, [*banner, *names])) or len(set(names)) < max(len(names), 3):
        return False
    is_header = len(names) - len(banner) > 1 or named_ends(list(top[1])) or key(names[0]) in ID
    return bool(is_header) and all(stands_apart(row, top[2:]) for row in top[:2])


def stands_apart(row: Iterable[str], below: np.ndarray) -> bool:
    """Whether its words head the rows below. In a wide table, a few may be values too."""
    names = list(filter(None, row))
    n_recurring = len(set(below.ravel()).intersection(names))
    return 4 * n_recurring < len(names) and set(names[:2]).isdisjoint(below[:, :2].ravel())


def _is_surely_header(row: list[str], below: np.ndarray, stands_out: bool) -> bool:
    below = below[(below != row).any(axis=1)]  # the header may come again
    if not stands_apart(row, below):
        return False
    if named_ends(row, strict=True):
        return True
    if "id" in map(key, row):
        return stands_out or bool(first_named(row, LABEL)) or "name" in map(key, row)
    over_numbers = any(all(map(is_number, column)) for column in below.T if len(column))
    return stands_out and over_numbers and not any(map(is_number, row)) and bool(named_ends(row))


def _ends_in_footer(cells: np.ndarray) -> bool:
    if len(cells) < 3 or cells.shape[1] < 2:
        return False
    first, rest = cells[-1, 0], list(filter(None, cells[-1, 1:]))
    if key(first) in TOTALS:
        is_sum = all(map(is_number, rest)) and (not all(cells[-1]) or len(rest) > 2)
        return is_sum and first not in cells[:-1]
    if _CREDIT.match(first):
        return not any(map(_CREDIT.match, cells[:-1, :2][-1000:].ravel()))
    is_remark = ": " in first or first.count(" ") >= 4 or first.endswith((" rows)", " rows"))
    return is_remark and not rest and (cells[:-1, 1] != "").all() and first not in cells[:-1]


def _header_omits_row_names(grid: Grid) -> bool:
    """R's write.table, and pandas as it prints, name each column but the first."""
    cells = grid.cells
    width = cells.shape[1]
    if len(cells) < 3 or width < 3 or grid.widths[0] != width - 1:
        return False
    header, row_names = cells[0, :-1], cells[1:, 0]
    if (grid.widths[1:] < width).any() or len(set(row_names)) < len(row_names):
        return False
    if set(header) == set(row_names):
        return True
    body = cells[1:200, 1:200]
    if width > 3 and all(header) and (body == "0").mean() >= 0.25 and len(set(header)) == width - 1:
        return True  # a two-mode matrix, whatever its rows and columns are called
    is_numbered = list(header) == [str(number) for number in range(width - 1)]
    is_data = any(map(is_number, header)) or set(header) & set(cells[1:, :2].ravel())
    if not all(header) or (is_data and not (is_numbered and row_names[0] == "0")):
        return False
    if all(map(is_integer, row_names)):
        is_matrix = all(map(is_number, body.ravel())) and not named_ends(list(header))
        return counts_up(row_names) or (
            is_matrix and (width > 3 or set(body.ravel()) == {"0", "1"})
        )
    return all(is_number(cell) or cell in TICKS for cell in cells[1:20, 1])
