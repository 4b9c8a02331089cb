"""GML. networkx refuses repeated links, missing labels and accents, which real files have."""

import html
import re
from collections.abc import Iterator
from typing import Any

from lfbm.errors import InputError
from lfbm.readers.builder import GraphBuilder, finish_one
from lfbm.readers.cells import shown
from lfbm.readers.direction import stated_direction
from lfbm.readers.graph import Graph
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading

SIGNATURE = re.compile(
    r'(?:\s++|#[^\n]*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\w.]++))*+graph\s*\[', re.IGNORECASE
)
_GAP = r"(?:\s++|#[^\n]*+)*+"
# A quote after a backslash is part of the text, unless the line ends there.
_TEXT = r'"((?:[^"\\]++|\\"(?![ \t]*[\n\]])|\\)*+)"'
_ITEM = re.compile(rf'{_GAP}(?:(\])|([^\s\[\]"]++){_GAP}(?:(\[)|{_TEXT}|([^\s\[\]"]++))|(\S)|\Z)')
_ENTITY = re.compile(r"&#?\w{1,10};")


def read(text: str, reading: Reading) -> Graph:
    builders: list[GraphBuilder] = []
    for path, record in _records(text):
        if path == ["graph"] and record is None:
            builders.append(GraphBuilder())
        elif record is None:
            continue
        elif path == ["graph"] and "directed" in record:
            builders[-1].directed = bool(stated_direction(record["directed"]))
        elif path == ["graph", "node"]:
            builders[-1].node(record.pop("id", record.get("label")), record)
        elif path == ["graph", "edge"]:
            record.pop("id", None)
            directed = stated_direction(record.pop("directed", None))  # as Gephi states it
            ends = record.pop("source", None), record.pop("target", None)
            builders[-1].link(*ends, record, directed)
    if not builders:
        raise InputError("The file has no `graph [`, so it is not GML. Check format.")
    return finish_one(builders, reading)


def _records(text: str) -> Iterator[tuple[list[str], dict[str, Any] | None]]:
    """The path of each list as it opens, and again with its plain values as it closes."""
    path: list[str] = []
    records: list[dict[str, Any]] = [{}]
    for match in _ITEM.finditer(text):
        closes, name, opens, quoted, bare, stray = match.groups()
        if opens:
            path.append(name.lower())
            records.append({})
            check_limit("levels of nesting", len(path))
            yield path, None
        elif name:
            if name.lower() in ("id", "source", "target", "directed", "label"):
                name = name.lower()
            records[-1][name] = bare or _unescaped(quoted)
        elif closes and path:
            record = records.pop()
            if path[-1] == "labelgraphics" and "text" in record:  # yEd
                records[-1].setdefault("label", record["text"])
            yield path, record
            path.pop()
        elif closes or stray:
            start = match.end() - 1
            line = text.count("\n", 0, start) + 1
            raise InputError(
                f"The GML is damaged or cut short on line {line}, at "
                f"{shown(text[start : start + 20])}. Check its quotes and brackets."
            )
    if path:
        raise InputError("The GML ends before its brackets close. It may have been cut short.")


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text.replace('\\"', '"'))
