"""Cytoscape's SIF: a source, a kind of link, and any number of targets."""

from lfbm.errors import InputError
from lfbm.readers.builder import GraphBuilder
from lfbm.readers.cells import key
from lfbm.readers.decoding import lines
from lfbm.readers.graph import Graph
from lfbm.readers.limits import check_rows
from lfbm.readers.reading import Reading

_HEADERS = (("source", "target"), ("participanta", "participantb"))


def read(text: str, reading: Reading) -> Graph:
    check_rows(text)
    separator = "\t" if "\t" in text else None  # with tabs, names may hold spaces
    builder = GraphBuilder()
    nodes: dict[str, None] = {}
    for number, line in enumerate(lines(text), 1):
        cells = [cell for cell in map(str.strip, line.split(separator)) if cell]
        if not cells or cells[0] == "#" or cells[0].startswith("# "):
            continue
        if len(cells) == 2:
            raise InputError(
                f"Line {number} has two cells, but SIF has a source, a kind of link and targets. "
                'If the file is a plain list of links, set format to "edge-list".'
            )
        if not nodes and len(cells) == 3 and (key(cells[0]), key(cells[2])) in _HEADERS:
            continue
        nodes |= dict.fromkeys([cells[0], *cells[2:]])
        for target in cells[2:]:
            builder.link(cells[0], target, {"interaction": cells[1]})
    for node in nodes:
        builder.node(node)
    return builder.finish(reading)
