"""The sheets of a workbook or the files of an archive, and which of them holds what."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from lfbm.errors import InputError
from lfbm.readers.cells import listing
from lfbm.readers.decoding import decode
from lfbm.readers.delimited import read_delimited
from lfbm.readers.files import File, PathOrStream, open_files
from lfbm.readers.formats import GRAPH_FORMATS
from lfbm.readers.grid import Grid
from lfbm.readers.reading import Reading
from lfbm.readers.workbook import read_sheet, sheet_names

_LINKS = re.compile(r"edge|link|arcs|\bties|relation|adjacency|matrix|^out\.|\.cites$")
_NODES = re.compile(r"node(?!xl)|vertex|vertices|attribute|\.content$")
_PAIRS = re.compile("pair|dyad|covariate")
_ABOUT = re.compile(r"readme|licen[cs]e|citing|^(about|notes?|info)\b|^meta\.|\.(md|html?|pdf)$")


@dataclass(frozen=True)
class Part:
    file: File
    sheet: str | None = None

    @property
    def name(self) -> str:
        return self.sheet or self.file.name

    def matches(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search((self.sheet or PurePosixPath(self.file.name).name).lower()))

    def grid(self, reading: Reading) -> Grid:
        if self.sheet is not None:
            return read_sheet(self.file, self.sheet, reading)
        return read_delimited(decode(self.file, reading), reading, main=False)


def network_parts(source: PathOrStream, reading: Reading) -> tuple[Part, Part | None]:
    """The part with the links, and the node table if one is packed with it."""
    parts = _parts(source)
    if len(parts) == 1 and (parts[0].sheet is None or reading.options["sheet"] is None):
        return parts[0], None
    names = [part.name for part in parts]
    reading.offer(names, "sheet")
    suffixes = {suffix for format_ in GRAPH_FORMATS.values() for suffix in format_.suffixes}
    data = [part for part in parts if not part.matches(_ABOUT)] or parts
    node_tables = [part for part in data if part.matches(_NODES) and not part.matches(_LINKS)]
    likely = (
        [part for part in data if part.file.suffix in suffixes and part not in node_tables]
        or [part for part in data if part.matches(_LINKS)]
        or [part for part in data if part not in node_tables]
        or data
    )
    # Sheets have an order that someone chose, and the files of an archive do not.
    is_clear = len(likely) == 1 or likely[0].sheet is not None
    name = reading.choose("sheet", likely[0].name if is_clear else None)
    if name is None:
        raise InputError(f"The archive holds {listing(names, 10)}. Set sheet to the one to read.")
    links = parts[names.index(name)]
    if len(parts) > 1:
        reading.note(f"The links were read from {name!r}, of {listing(names)}. See sheet.")
    node_tables = [part for part in node_tables if part is not links]
    return links, node_tables[0] if len(node_tables) == 1 else None


def table_grid(source: PathOrStream, table: str, reading: Reading) -> Grid:
    """The grid of the "node" or "pair" table."""
    parts = _parts(source)
    data = [part for part in parts if not part.matches(_ABOUT)] or parts
    likely = [part for part in data if part.matches(_NODES if table == "node" else _PAIRS)] or data
    if len(parts) > 1:
        names = listing([part.name for part in parts])
        reading.note(f"The {table} table was read from {likely[0].name!r}, of {names}.")
    return likely[0].grid(reading)


def _parts(source: PathOrStream) -> list[Part]:
    parts = []
    for file in open_files(source):
        sheets = sheet_names(file) if file.is_workbook else []
        parts += [Part(file, sheet) for sheet in sheets] or [Part(file)]
    return parts
