"""The sheets of a workbook or the files of an archive, and which of them holds what."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.readers.cells import listing, shown, unique_names
from lfbm.readers.decoding import decode
from lfbm.readers.delimited import read_delimited
from lfbm.readers.files import File, PathOrStream, open_files
from lfbm.readers.formats import arrays, detect
from lfbm.readers.graph import Graph
from lfbm.readers.grid import Grid, make_grid
from lfbm.readers.layouts import network_evidence
from lfbm.readers.options import checked_options
from lfbm.readers.reading import Reading
from lfbm.readers.workbook import Sheet, read_sheet, sheets

_TOP_BYTES = 2**17  # of a file, by which it is judged
_MOST_JUDGED = 40
_ENOUGH_ROWS = 12  # any few rows of words look like links
_CONVINCING = 6.5  # beyond this evidence, one table is no more a network than another
_LINKS = re.compile(r"edge|link|arcs|\bties|relation|adjacency|matrix|^out\.|\.cites$")
_NODES = re.compile(r"node(?!xl)|vertex|vertices|attribute|\.content$")
_PAIRS = re.compile("pair|dyad|covariate")
_ABOUT = re.compile(r"readme|licen[cs]e|citing|^(about|notes?|info)\b|^meta\.|\.(md|html?|pdf)$")


@dataclass(frozen=True)
class Part:
    file: File
    sheet: Sheet | None = None

    @property
    def name(self) -> str:
        return self.sheet.title if self.sheet else self.file.name

    def matches(self, pattern: re.Pattern[str]) -> bool:
        name = self.name if self.sheet else PurePosixPath(self.name).name
        return bool(pattern.search(name.lower()))

    def grid(self, reading: Reading) -> Grid:
        if self.sheet is not None:
            return read_sheet(self.file, self.sheet, reading)
        return read_delimited(decode(self.file, reading), reading, main=False)

    def top(self) -> Grid | None:
        """Its first rows; None if it is in a format for graphs, and no table."""
        reading = _aside()
        if self.sheet is not None:
            return make_grid(self.sheet.top, reading)
        if arrays.detect(self.file):
            return None
        data = self.file.data[:_TOP_BYTES]
        if len(self.file.data) > _TOP_BYTES and b"\0" not in data:
            data = data.rpartition(b"\n")[0] or data
        text = decode(File(self.file.name, data), reading)
        return None if detect(text, self.file.suffix) else read_delimited(text, reading, False)

    @property
    def name_evidence(self) -> float:
        """That it holds the links, by what it is called."""
        if self.matches(_ABOUT) or (self.sheet and self.sheet.is_hidden):
            return -8.0
        return 4.0 if self.matches(_LINKS) else -6.0 * self.matches(_NODES) - self.matches(_PAIRS)

    @property
    def content_evidence(self) -> float:
        try:
            grid = self.top()
            if grid is None:
                return 12.0
            evidence = network_evidence(grid, _aside())
            return min(evidence, evidence * len(grid.cells) / _ENOUGH_ROWS, _CONVINCING)
        except InputError:
            return -8.0


def _aside() -> Reading:
    """For a look at a part, of which nothing is told."""
    return Reading(checked_options({})).aside()


def network_parts(source: PathOrStream, reading: Reading) -> tuple[Part, list[Part]]:
    """The part with the links, and the others."""
    parts = _parts(source)
    if len(parts) == 1 and (parts[0].sheet is None or reading.options["sheet"] is None):
        return parts[0], []
    names = unique_names(part.name for part in parts)
    reading.offer(names, "sheet")
    name = reading.choose("sheet", None)
    if name is None:
        named = sorted(zip(names, parts, strict=True), key=lambda each: -each[1].name_evidence)
        candidates = [
            Candidate(
                f"the links in {shown(n)}", {"sheet": n}, p.name_evidence + p.content_evidence
            )
            for n, p in named[:_MOST_JUDGED]
        ]
        # Sheets have an order that someone chose, and the files of an archive do not.
        is_archive = any(part.sheet is None for part in parts)
        question = f"It is not clear which of {listing(names, 10)} holds the links."
        question += " Set sheet to the one to read." * is_archive
        best = reading.weigh(question, candidates, refuse=is_archive)
        name = reading.choices["sheet"] = best.options["sheet"]
    links = parts[names.index(name)]
    if len(parts) > 1:
        reading.note(f"The links were read from {name!r}, of {listing(names)}. See sheet.")
    return links, [part for part in parts if part is not links]


def packed_node_table(parts: list[Part], graph: Graph, reading: Reading) -> Part | None:
    """The node table beside the links: by its name, or as the sheet with a row for each node."""
    parts = [part for part in parts if not part.matches(_ABOUT) and not part.matches(_LINKS)]
    found = [part for part in parts if part.matches(_NODES)]
    found = found or [part for part in parts[:_MOST_JUDGED] if _lists_nodes(part, graph)]
    if len(found) > 1:
        names = listing([part.name for part in found])
        reading.note(f"{names} may each be a node table, so none was read. Give one as nodes.")
    return found[0] if len(found) == 1 else None


def _lists_nodes(part: Part, graph: Graph) -> bool:
    if part.sheet is None or part.sheet.is_hidden or part.content_evidence >= _CONVINCING:
        return False
    try:
        cells = make_grid(part.sheet.top, _aside()).cells[1:]
    except InputError:
        return False
    ids = set(graph.ids)
    least = max(0.7 * min(len(cells), len(ids)), 2)
    return any(len(set(c)) == len(c) and len(ids.intersection(c)) >= least for c in cells.T[:5])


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
        parts += [Part(file, sheet) for sheet in sheets(file)] if file.is_workbook else [Part(file)]
    return parts
