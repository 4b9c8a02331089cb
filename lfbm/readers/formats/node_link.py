"""Node-link JSON, from d3, networkx, Cytoscape, vis.js, graphology or the JSON Graph Format."""

import json
import re
from typing import Any

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.builder import GraphBuilder
from lfbm.readers.cells import as_text, is_integer, key, shown
from lfbm.readers.graph import Graph, choose_layer
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import first_named, named_ends

SIGNATURE = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)
_WRAPPERS = ("data", "attributes", "metadata", "properties")
Record = dict[str, Any]


def read(text: str, reading: Reading) -> Graph:
    document = _find_graph(_parse(text), reading)
    nodes = _nodes(document.get("nodes", document.get("vertices")))
    links = _links(document, nodes)
    ends = [_ends(link, number) for number, link in enumerate(links, 1)]
    id_field = _id_field(nodes, {end for pair in ends for end in pair})
    builder = GraphBuilder()
    builder.directed = _direction(document)
    if id_field is None and nodes:
        reading.note("The links refer to the nodes by their position, counting from 0.")
    for position, node in enumerate(nodes):
        builder.node(position if id_field is None else node.pop(id_field, None), node)
    for (source, target), link in zip(ends, links, strict=True):
        for name in ("id", "key", "index"):
            link.pop(name, None)
        directed = link.pop("directed", None)
        if link.pop("undirected", None) is True:
            directed = False
        builder.link(source, target, link, directed if isinstance(directed, bool) else None)
    return builder.finish(reading)


def _parse(text: str) -> Any:
    signs = np.frombuffer(_STRING.sub("", text).encode("ascii", "ignore"), np.uint8)
    steps = np.isin(signs, list(b"[{")).astype(np.int8) - np.isin(signs, list(b"]}"))
    check_limit("cells", int(np.count_nonzero(steps) + np.count_nonzero(signs == ord(","))))
    check_limit("levels of nesting", int(steps[steps != 0].cumsum(dtype=np.int32).max(initial=0)))
    try:
        return json.loads(text, strict=False)
    except ValueError as error:
        if str(error).startswith("Extra data: line 2 column 1 "):
            raise InputError("The JSON has a record on each line. Save them as one list.") from None
        raise InputError(f"The JSON is damaged or cut short: {error}. Export it again.") from None


def _find_graph(document: Any, reading: Reading) -> Record:
    if isinstance(document, list):
        records = [_flat(each) for each in document if isinstance(each, dict)]
        if any(each.get("group") in ("nodes", "edges") or "id" in each for each in records):
            # Cytoscape.js mixes nodes and links in one list.
            for each in records:
                if each.get("group") in ("nodes", "edges"):
                    del each["group"]
            links = [each for each in records if named_ends(list(each), strict=True)]
            nodes = [each for each in records if not named_ends(list(each), strict=True)]
            return {"nodes": nodes, "links": links}
        return {"links": document}
    if isinstance(document, dict):
        fields = {key(name): value for name, value in document.items()}
        if fields.keys() & {"links", "edges", "adjacency"}:
            return fields
        graphs = fields.get("graphs")
        if isinstance(graphs, list) and graphs:
            names = [f"graph {number + 1}" for number in range(len(graphs))]
            return _find_graph(graphs[choose_layer(names, reading)], reading)
        for name in ("elements", "graph", "network", "data"):
            if fields.get(name) and isinstance(fields[name], dict | list):
                return {"directed": fields.get("directed")} | _find_graph(fields[name], reading)
    raise InputError('The JSON has no list of "links" or "edges". Export it as node-link JSON.')


def _flat(record: Record) -> Record:
    flat: Record = {}
    for name, value in record.items():
        if name in _WRAPPERS and isinstance(value, dict):
            flat |= {inner: each for inner, each in value.items() if inner not in record}
        else:
            flat[name] = value
    return flat


def _nodes(nodes: Any) -> list[Record]:
    if isinstance(nodes, dict):
        nodes = [{"id": id_} | (v if isinstance(v, dict) else {}) for id_, v in nodes.items()]
    if not isinstance(nodes, list | None):
        raise InputError('"nodes" must be a list in node-link JSON.')
    check_limit("nodes", len(nodes or ()))
    records = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes or ()]
    return [
        {
            name: " ".join(map(as_text, value)) if isinstance(value, list) else value
            for name, value in record.items()
            if not isinstance(value, dict)
        }
        for record in records
    ]


def _links(document: Record, nodes: list[Record]) -> list[Record]:
    links = document.get("links") or document.get("edges") or []
    rows = document.get("adjacency")
    if not links and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        links = [
            {"source": node.get("id"), "target": link.pop("id", None)} | link
            for node, row in zip(nodes, rows, strict=False)
            for link in row
            if isinstance(link, dict)
        ]
    links = list(links.values()) if isinstance(links, dict) else links
    if not isinstance(links, list) or not all(isinstance(link, dict | list) for link in links):
        raise InputError("Each link in the JSON must be an object with a source and a target.")
    check_limit("links", len(links))
    rows = [link for link in links if isinstance(link, list)]
    is_binary = all(cell in (0, 1) for row in rows for cell in row)
    if any(len(row) > 3 for row in rows) or (len(rows) == 3 == len(rows[0]) and is_binary):
        raise InputError("The JSON looks like a matrix. Save it as CSV, or as node-link JSON.")
    return [_flat(link) if isinstance(link, dict) else _from_row(link) for link in links]


def _from_row(row: list[Any]) -> Record:
    record = dict(zip(("source", "target", "weight"), row, strict=False))
    return record | record.pop("weight") if isinstance(record.get("weight"), dict) else record


def _ends(link: Record, number: int) -> tuple[str, str]:
    """Takes the two ends out of a link."""
    source, target = "source", "target"
    if source not in link or target not in link:
        names = list(link)
        found = named_ends(names)
        if found is None:
            raise InputError(f"Link {number:,} of the JSON, {shown(link)}, lacks an end.")
        source, target = names[found[0]], names[found[1]]
    return _end(link.pop(source)), _end(link.pop(target))


def _end(value: Any) -> str:
    if isinstance(value, dict):  # d3 puts the node itself there once it has run
        value = next((value[name] for name in ("id", "index", "name") if name in value), None)
    return " ".join(map(as_text, value)) if isinstance(value, list) else as_text(value)


def _id_field(nodes: list[Record], ends: set[str]) -> str | None:
    """The field of the nodes that the links refer to; None for their position."""
    fields = first_named(
        dict.fromkeys(name for node in nodes for name in node),
        ("id", "key", "nodeid", "node", "name", "label"),
    )
    found = {name: len(ends & {as_text(node.get(name)) for node in nodes}) for name in fields}
    best = max(fields, key=lambda name: found[name], default=None)
    if best is not None and found[best] == len(ends):
        return best
    if all(is_integer(end) and int(end) < len(nodes) for end in ends):
        return None
    if nodes and (best is None or not found[best]):
        raise InputError(
            f"The links name nodes such as {shown(max(ends))}, which no node has as its id, name "
            'or position. Give each node an "id".'
        )
    return best


def _direction(document: Record) -> bool | None:
    options = document.get("options")
    stated = options.get("type") if isinstance(options, dict) else document.get("directed")
    meanings = {"true": True, "1": True, "directed": True, "mixed": True}
    return (meanings | {"false": False, "0": False, "undirected": False}).get(str(stated).lower())
