"""The sheets of a workbook or the files of an archive, and which of them holds what."""

import io
import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.readers.cells import listing, shown, unique_names
from lfbm.readers.decoding import decode
from lfbm.readers.delimited import read_delimited
from lfbm.readers.files import File, PathOrStream, open_files
from lfbm.readers.formats import arrays, detect
from lfbm.readers.graph import Graph
from lfbm.readers.grid import Grid, make_grid
from lfbm.readers.layouts import best_reading, read_table
from lfbm.readers.options import checked_options
from lfbm.readers.reading import Reading
from lfbm.readers.rosters import USUAL_REACH
from lfbm.readers.vocabulary import named_ends
from lfbm.readers.workbook import Sheet, read_sheet, sheets

_TOP_BYTES = 2**17  # of a file, by which it is judged
_MOST_JUDGED = 40
_MOST_ROWS_SEEN = 250  # a longer table may have been cut short to be judged
_ENOUGH_LINKS = 12  # any few rows of words look like links
_CONVINCING = 6.5  # beyond this evidence, one table is no more a network than another
_LINKS = re.compile(r"edge|link|arcs|\bties|relation|connection|adjacency|matrix|^out\.|\.cites$")
_NODES = re.compile(r"node(?!xl)|vertex|vertices|^elements|attribute|\.content$")
_PLAIN_NAME = re.compile(r"^(edges|links|nodes|vertices)(\.\w+)?$")  # and not "Group Edges"
_PAIRS = re.compile("pair|dyad|covariate")
_ABOUT = re.compile(r"readme|licen[cs]e|citing|^(about|notes?|info)\b|^meta\.|\.(md|html?|pdf)$")


class _Trial(NamedTuple):
    """What the first rows of a part give when they are read as links."""

    evidence: float
    linked: frozenset[str] = frozenset()
    n_nodes: int = 0
    is_whole: bool = False  # whether those are all its rows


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
        if self.matches(_LINKS):
            return 4.0 + 5.0 * self.matches(_PLAIN_NAME)
        return -6.0 * self.matches(_NODES) - self.matches(_PAIRS)

    @cached_property
    def trial(self) -> _Trial:
        try:
            grid = self.top()
            if grid is None:
                return _Trial(12.0)
            best = best_reading(grid, _aside())
        except InputError:
            return _Trial(-8.0)
        try:
            graph = read_table(grid, _aside())
        except InputError:  # options may yet make sense of it
            return _Trial(min(best.evidence, 3.0))
        ends = graph.ends[graph.ends[:, 0] != graph.ends[:, 1]]
        evidence = min(best.evidence, best.evidence * len(ends) / _ENOUGH_LINKS, _CONVINCING)
        if "target_column" in best.options and named_ends(list(best.options.values())):
            evidence = 2.0 + max(evidence, 3.0)
        linked = frozenset(graph.ids[at] for at in np.unique(ends))
        return _Trial(evidence, linked, len(graph.ids), len(grid.cells) < _MOST_ROWS_SEEN)


def _evidence(part: Part, rivals: list[Part]) -> float:
    """That it holds the links. One that leaves most of the nodes unlinked loses."""
    own = part.trial
    alike = [
        len(each.trial.linked)
        for each in rivals
        if each.trial.evidence > own.evidence - 2 and own.linked <= each.trial.linked
    ]
    reach = len(own.linked) / max(own.n_nodes, *alike, 1) if own.is_whole else 1.0
    return part.name_evidence + own.evidence - 10.0 * max(1 - reach / USUAL_REACH, 0)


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
        judged = dict(named[:_MOST_JUDGED])
        candidates = [
            Candidate(f"the links in {shown(n)}", {"sheet": n}, _evidence(p, [*judged.values()]))
            for n, p in judged.items()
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


def packed_node_tables(parts: list[Part], graph: Graph, reading: Reading) -> list[Part]:
    """The node table beside the links, by its name and its rows; or one for each of two sides."""
    parts = [part for part in parts if not part.matches(_ABOUT) and not part.matches(_LINKS)]
    listed = [(part, _listed_nodes(part, graph)) for part in parts[:_MOST_JUDGED]]
    found = [(part, nodes) for part, nodes in listed if nodes or part.matches(_NODES)]
    found = [(part, nodes) for part, nodes in found if not part.sheet or len(part.sheet.top) > 2]

    def evidence(each: tuple[Part, set[str]]) -> int:
        return 2 * each[0].matches(_NODES) + 2 * each[0].matches(_PLAIN_NAME) + bool(each[1])

    taken: list[Part] = []
    while found:
        best, nodes = first = max(found, key=evidence)
        alike = [each for each in found if not nodes or not each[1] or nodes & each[1]]
        found = [each for each in found if each not in alike]
        if sum(evidence(each) == evidence(first) for each in alike) > 1:
            names = listing([part.name for part, _ in alike])
            reading.note(f"{names} may each be a node table, so none was read. Give one as nodes.")
        else:
            taken.append(best)
    return taken


def _listed_nodes(part: Part, graph: Graph) -> set[str]:
    """The nodes that it has a row for, if it has one row a node."""
    is_named = part.matches(_NODES)
    if not is_named and (
        not part.sheet or part.sheet.is_hidden or part.trial.evidence > _CONVINCING
    ):
        return set()
    try:
        grid = part.top()
    except InputError:
        return set()
    ids = set(graph.ids)
    for column in grid.cells[1:].T[:5] if grid else ():
        nodes = ids.intersection(column)
        if len(set(column)) == len(column) and len(nodes) >= max(
            0.7 * min(len(column), len(ids)), 2
        ):
            return nodes
    return set()


def node_grids(source: Any, graph: Graph, reading: Reading) -> list[Grid]:
    """The node table that the caller gave, or one for each of two sides."""
    if source is None:
        return []
    is_list = isinstance(source, list | tuple)
    if is_list and all(
        isinstance(each, str | os.PathLike | pd.DataFrame | io.IOBase) for each in source
    ):
        return [table_grid(each, "node", reading) for each in source]
    parts = _parts(source)
    if graph.sides is not None and len(parts) > 1:
        found = packed_node_tables(parts, graph, _aside())
        if len(found) > 1:
            reading.note(
                f"The node tables were read from {listing([part.name for part in found])}."
            )
            return [part.grid(reading) for part in found]
    return [_likeliest(parts, "node", reading)]


def table_grid(source: PathOrStream, table: str, reading: Reading) -> Grid:
    """The grid of the "node" or "pair" table."""
    return _likeliest(_parts(source), table, reading)


def _likeliest(parts: list[Part], table: str, reading: Reading) -> Grid:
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
