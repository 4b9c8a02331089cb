"""From an xlsx workbook to grids."""

import datetime
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import openpyxl

from lfbm.errors import InputError
from lfbm.readers.cells import as_text
from lfbm.readers.files import File
from lfbm.readers.grid import Grid, make_grid
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading

_EXCEL_ROWS = 2**20


def sheet_names(file: File) -> list[str]:
    """The sheets that hold something. Hidden ones, and those with one column, come last."""
    ranked = []
    with _opened(file) as book:
        for sheet in book.worksheets:
            widths = [sum(map(bool, row)) for _, row in islice(_rows(sheet), 20)]
            if widths:
                ranked.append((sheet.sheet_state != "visible" or max(widths) < 2, sheet.title))
    names = [title for _, title in sorted(ranked, key=lambda each: each[0])]
    if not names:
        raise InputError("The workbook is empty.")
    return names


def read_sheet(file: File, name: str, reading: Reading) -> Grid:
    with _opened(file) as book:
        return make_grid(_rows(book[name]), reading)


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    # openpyxl parses with defusedxml, so entities are refused and never expanded.
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we skip
            yield openpyxl.load_workbook(
                io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets whatever a damaged part causes come through
        raise InputError(
            f"The file is not a readable xlsx workbook ({type(error).__name__}). "
            "Save it again as xlsx or CSV."
        ) from None


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the declared size may be wrong, or huge
    n_cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        n_cells += len(row)
        check_limit("cells", n_cells)
        if number > _EXCEL_ROWS:
            raise InputError("The sheet has more rows than Excel allows. Save it as CSV.")
        if row.count(None) < len(row):
            yield number, [_text(value) for value in row]


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return as_text(value)
