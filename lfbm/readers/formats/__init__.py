"""The registry of graph formats. A new format is one file here and one line below."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from lfbm.errors import InputError
from lfbm.readers.formats import gexf, gml, graphml, matrix_market, node_link, pajek, sif, ucinet
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading


@dataclass(frozen=True)
class GraphFormat:
    read: Callable[[str, Reading], Graph]
    suffixes: tuple[str, ...]
    signature: re.Pattern[str] | None  # matches the start of the text


GRAPH_FORMATS = {
    "graphml": GraphFormat(graphml.read, (".graphml",), graphml.SIGNATURE),
    "gexf": GraphFormat(gexf.read, (".gexf",), gexf.SIGNATURE),
    "json": GraphFormat(node_link.read, (".json", ".cyjs", ".cx", ".cx2"), node_link.SIGNATURE),
    "matrix-market": GraphFormat(matrix_market.read, (".mtx",), matrix_market.SIGNATURE),
    "pajek": GraphFormat(pajek.read, (".net", ".paj"), pajek.SIGNATURE),
    "ucinet": GraphFormat(ucinet.read, (".dl",), ucinet.SIGNATURE),
    "gml": GraphFormat(gml.read, (".gml",), gml.SIGNATURE),
    "sif": GraphFormat(sif.read, (".sif",), None),
}
# Plain edge lists are often given these suffixes.
_LOOSELY_USED = (".net", ".dl")
_UNREAD = {
    r"\s*<(!doctype html|html)": "a web page, perhaps saved in place of the file that it shows",
    r"\s*<(\?xml|graph[\s>])": "XML, but neither GraphML nor GEXF",
    r"\s*(strict\s+)?(di)?graph\b[^\n{,;]*\s?\{": "a Graphviz file",
    r"\s*nodedef>": "a GDF file",
    r"\s*\*node (data|properties)": "a VNA file",
    r"\s*\(tlp\s": "a Tulip file",
    r"(c\b[^\n]*\n)*+p \w+ \d+ \d+\s*\n": "a DIMACS file",
}
# These look like edge lists, and would be misread as such.
_UNREAD_SUFFIXES = {
    ".tgf": "Trivial Graph Format",
    ".lgl": "LGL",
    ".graph": "METIS",
    ".metis": "METIS",
}


def detect(text: str, suffix: str) -> str | None:
    """The graph format of a text, by its content first; None for a table."""
    start = text[:65_536]
    for name, format_ in GRAPH_FORMATS.items():
        if format_.signature and format_.signature.match(start):
            return name
    for pattern, kind in _UNREAD.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError(f"This is {kind}. Save the network as CSV, GraphML or GEXF.")
    if suffix in _UNREAD_SUFFIXES:
        raise InputError(
            f"A {suffix} file is usually {_UNREAD_SUFFIXES[suffix]}. Save the network as CSV, "
            'GraphML or GEXF, or if this one has one link a row, set format to "edge-list".'
        )
    if suffix == ".mtx" and not matrix_market.has_size_line(start):
        return None
    for name, format_ in GRAPH_FORMATS.items():
        if suffix in format_.suffixes and suffix not in _LOOSELY_USED:
            return name
    return None
