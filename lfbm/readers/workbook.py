"""From an xlsx workbook to grids."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import openpyxl

from lfbm.errors import InputError
from lfbm.readers.cells import as_text, counted, shown
from lfbm.readers.files import File
from lfbm.readers.grid import Grid, make_grid
from lfbm.readers.limits import check_limit
from lfbm.readers.pausing import pause
from lfbm.readers.reading import Reading

Rows = Iterator[tuple[int, list[str]]]
_EXCEL_ROWS = 2**20
RECOMPUTE = "Open the workbook in a spreadsheet and save it again, which stores the values."
_TOP_ROWS = 300  # by which a sheet is judged
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # how Excel stores a control character
_NO_VALUE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^<>]*/>)\s*+(?!<(?:\w+:)?v>[^<])")
# Strict Open XML is the usual kind under other names, which openpyxl does not know.
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
    b"drawingml/main": b"drawingml/2006/main",
}


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    is_hidden: bool
    top: list[tuple[int, list[str]]]  # its first rows, with their numbers


def sheets(file: File) -> list[Sheet]:
    """Those that hold something. Hidden ones, and those with one column, come last."""
    with _opened(file) as book:
        found = [
            Sheet(sheet.title, sheet.sheet_state != "visible", top)
            for sheet in book.worksheets
            if (top := list(islice(_rows(sheet), _TOP_ROWS)))
        ]
        if not found and _has_uncomputed(file):
            raise InputError(f"The workbook has only formulas with no stored value. {RECOMPUTE}")
    if not found:
        raise InputError("The workbook is empty.")
    return sorted(
        found, key=lambda s: s.is_hidden or max(sum(map(bool, row)) for _, row in s.top) < 2
    )


def read_sheet(file: File, sheet: Sheet, reading: Reading) -> Grid:
    with _opened(file) as book:
        formulas = _uncomputed(file, book[sheet.title]) if _has_uncomputed(file) else {}
        if formulas:
            (row, column), first = next(iter(formulas.items()))
            place = f"{openpyxl.utils.get_column_letter(column)}{row}"
            reading.warn(
                f"The sheet {shown(sheet.title)} has {counted(len(formulas), 'formula')} with no "
                f"stored value, first {shown(first)} in {place}. {RECOMPUTE}"
            )
            reading.uncomputed.update(formulas.values())
        return make_grid(_rows(book[sheet.title], formulas), reading)


def _has_uncomputed(file: File) -> bool:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        names = [name for name in archive.namelist() if "sheet" in name.lower()]
        return any(_NO_VALUE.search(archive.read(name)) for name in names)


def _uncomputed(file: File, values: Any) -> dict[tuple[int, int], str]:
    """By row and column. Programs write formulas, and leave a spreadsheet to work them out."""
    found = {}
    with _opened(file, data_only=False) as book:
        written = book[values.title]
        for (number, row), (_, stored) in zip(_cells(written), _cells(values), strict=True):
            for column, (cell, value) in enumerate(zip(row, stored, strict=True), 1):
                # A formula that gave the empty text has the type "str".
                if cell.data_type == "f" and value.value is None and value.data_type != "str":
                    found[number, column] = as_text(getattr(cell.value, "text", cell.value))
    return found


def _in_usual_names(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "_rels/.rels" not in archive.namelist() or not any(
            _STRICT in archive.read(name)
            for name in archive.namelist()
            if name.endswith((".rels", "workbook.xml"))
        ):
            return data
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                part = archive.read(name)
                for strict, usual in _USUAL_NAMES.items():
                    part = part.replace(
                        _STRICT + strict, b"http://schemas.openxmlformats.org/" + usual
                    )
                copy.writestr(name, part)
                pause()
    return buffer.getvalue()


@contextmanager
def _opened(file: File, data_only: bool = True) -> Iterator[Any]:
    # openpyxl parses with defusedxml, so entities are refused and never expanded.
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we skip
            data = io.BytesIO(_in_usual_names(file.data))
            yield openpyxl.load_workbook(data, True, data_only=data_only, keep_links=False)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets whatever a damaged part causes come through
        raise InputError(
            f"The file is not a readable xlsx workbook ({type(error).__name__}). "
            "Save it again as xlsx or CSV."
        ) from None


def _cells(sheet: Any, values_only: bool = False) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # the declared size may be wrong, or huge
    n_cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=values_only), 1):
        n_cells += len(row)
        check_limit("cells", n_cells)
        if number > _EXCEL_ROWS:
            raise InputError("The sheet has more rows than Excel allows. Save it as CSV.")
        yield number, row


def _rows(sheet: Any, formulas: dict[tuple[int, int], str] | None = None) -> Rows:
    for number, row in _cells(sheet, values_only=True):
        if formulas:
            row = tuple(formulas.get((number, at), value) for at, value in enumerate(row, 1))
        if row.count(None) < len(row):
            yield number, [_text(value) for value in row]


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, str) and "_x00" in value:
        value = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
        value = re.sub(r"[\x00-\x08\x0e-\x1f]", "", re.sub(r"\r\n?", "\n", value))
    return as_text(value)
