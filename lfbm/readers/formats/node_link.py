"""JSON: lists of nodes and links as many tools write them, or a dictionary of neighbours."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.builder import GraphBuilder
from lfbm.readers.cells import as_text, batches, is_integer, key, shown
from lfbm.readers.direction import stated_direction
from lfbm.readers.formats import arrays, cx
from lfbm.readers.formats.json_text import PYTHON, REMARKS, parse
from lfbm.readers.graph import Graph, choose_layer
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading
from lfbm.readers.two_kinds import has_two_kinds
from lfbm.readers.vocabulary import first_named, named_ends

SIGNATURE = re.compile(rf'\s*(\{{\s*["}}]|\[\s*[\[{{\]])|{PYTHON.pattern}|{REMARKS.pattern}')
_WRAPPERS = ("data", "attributes", "metadata", "properties")
_LINKS = ("links", "edges", "connections", "relationships", "relations", "arcs", "ties")
_ID_FIELDS = ("id", "key", "nodeid", "node", "name", "label")
_NODES = ("nodes", "vertices", "elements")
_MOST_FIELDS = 20  # a document with more is a dictionary of nodes
Record = dict[str, Any]


def read(text: str, reading: Reading) -> Graph:
    document = parse(text)
    if cx.is_cx(document):
        return cx.read(document, reading)
    if found := _arrays(document):
        return arrays.from_variables(found, 0, reading)
    document = _find_graph(document, reading)
    nodes = _nodes(next((document[name] for name in _NODES if name in document), None))
    ends: list[str] = []
    details: dict[int, Record] = {}  # what else each link says, if anything
    spellings: dict[str, str] = {}  # one copy of each id
    for number, link in enumerate(_links(document, nodes)):
        check_limit("links", number + 1)
        ends += [spellings.setdefault(end, end) for end in _ends(link, number + 1)]
        if link:
            details[number] = link
    id_field = _id_field(nodes, set(spellings))
    builder = GraphBuilder()
    builder.directed = _direction(document)
    if id_field is None and nodes:
        reading.note("The links refer to the nodes by their position, counting from 0.")
    for position, node in enumerate(nodes):
        builder.node(position if id_field is None else node.pop(id_field, None), node)
    for number in range(len(ends) // 2):
        link = details.pop(number, {})
        for name in ("id", "_id", "key", "index"):
            link.pop(name, None)
        directed = link.pop("directed", None)
        if link.pop("undirected", None) is True:
            directed = False
        directed = directed if isinstance(directed, bool) else None
        builder.link(ends[2 * number], ends[2 * number + 1], link, directed)
    graph = builder.finish(reading)
    if isinstance(document.get("links"), Iterator) and reading.options["bipartite"] is None:
        _settle_two_kinds(graph, reading)
    return graph


def _settle_two_kinds(graph: Graph, reading: Reading) -> None:
    """A dictionary may give each film its actors, none of whom is among the keys."""
    in_column = [np.bincount(end, minlength=len(graph.ids)) > 0 for end in graph.ends.T]
    is_apart = not (in_column[0] & in_column[1]).any()
    if is_apart and has_two_kinds(graph, [~in_column[1], in_column[1]], None, reading):
        graph.set_sides(in_column[1])


def _arrays(document: Any) -> dict[str, np.ndarray]:
    """A matrix or an `edge_index` as nested lists, with the plain lists that stand beside it."""
    fields = document if isinstance(document, dict) else {"array": document}
    if len(fields) > _MOST_FIELDS or any(
        key(name) in _LINKS and value and not _is_matrix(value) for name, value in fields.items()
    ):
        return {}
    found = {name: np.array(value, float) for name, value in fields.items() if _is_matrix(value)}
    for name, value in fields.items() if found else ():
        if isinstance(value, list) and all(isinstance(each, str | int | float) for each in value):
            found[name] = np.array(value, dtype=object)
    return found


def _is_matrix(rows: Any) -> bool:
    """Rows of two or three are links, unless they are a small square of 0 and 1."""
    if not isinstance(rows, list) or len(rows) < 2 or not isinstance(rows[0], list):
        return False
    width = len(rows[0])
    if width < 3 or (width == 3 and (len(rows) > 3 or any(c not in (0, 1) for c in rows[0]))):
        return False
    return all(
        isinstance(row, list)
        and len(row) == width
        and all(c is None or (isinstance(c, int | float) and abs(c) < 1e300) for c in row)
        for batch in batches(rows)
        for row in batch
    ) and (width > 3 or all(c in (0, 1) for row in rows for c in row))


def _find_graph(document: Any, reading: Reading) -> Record:
    if isinstance(document, list):
        top = [_flat(each) for each in document[:1000] if isinstance(each, dict)]
        if found := _listed_neighbours(document, top):
            return found
        if any(each.get("group") in ("nodes", "edges") or "id" in each for each in top):
            records = [_flat(each) for each in document if isinstance(each, dict)]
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
        if _holds_neighbours(document) and not _are_columns(document):
            return _from_neighbours(document)
        if named := [name for name in _LINKS if isinstance(fields.get(name), list | dict)]:
            return fields | {"links": next(filter(None, map(fields.get, named)), [])}
        if _are_columns(document):
            columns = (c.values() if isinstance(c, dict) else c for c in document.values())
            rows = zip(*columns, strict=True)
            return {"links": (dict(zip(document, row, strict=True)) for row in rows)}
        if "adjacency" in fields and not isinstance(fields["adjacency"], dict):
            return fields
        graphs = fields.get("graphs")
        if isinstance(graphs, list) and graphs:
            names = [f"graph {number + 1}" for number in range(len(graphs))]
            return _find_graph(graphs[choose_layer(names, reading)], reading)
        for name in ("elements", "graph", "network", "data", "adjacency"):
            if fields.get(name) and isinstance(fields[name], dict | list):
                return {"directed": fields.get("directed")} | _find_graph(fields[name], reading)
        if found := _among_records(document):
            return found
    raise InputError(
        'The JSON has no list of "links" or "edges", and does not map each node to its '
        "neighbours. Export it as node-link JSON."
    )


def _are_columns(document: Record) -> bool:
    """`{"source": [1, 2], "target": [2, 3]}`, or a data frame as pandas saves it."""
    lengths = {len(value) if isinstance(value, list | dict) else 0 for value in document.values()}
    is_table = len(document) <= _MOST_FIELDS and len(lengths) == 1 and 0 not in lengths
    return is_table and named_ends(list(document), strict=len(document) > 3) is not None


def _among_records(document: Record) -> Record | None:
    """Links under a name of the author's own, or records that list their neighbours."""
    tables = [value for value in document.values() if isinstance(value, list)][:_MOST_FIELDS]
    if all(isinstance(value, dict) for value in document.values()):
        tables.append([{"id": id_} | value for id_, value in document.items()])
    tables = [records for records in tables if records and isinstance(records[0], dict)]
    links = [records for records in tables if named_ends(list(_flat(records[0])))]
    if len(links) == 1:
        others = [records for records in tables if records is not links[0]]
        return {"links": links[0], "nodes": others[0] if len(others) == 1 else None}
    for records in tables:
        top = [_flat(each) for each in records[:1000] if isinstance(each, dict)]
        if found := _listed_neighbours(records, top):
            return found
    return None


def _holds_neighbours(document: Record) -> bool:
    """`{"a": ["b"]}`, or networkx's `{"a": {"b": {"weight": 2}}}`, whose inner keys are nodes."""
    values = [value for value in document.values() if value is not None]
    fields = {*_LINKS, *_NODES, "graph", "graphs", "network", "data", "adjacency"}
    if not values or not all(isinstance(value, list | dict) for value in values):
        return False
    top = [value for value in values[:1000] if value]
    inner = [each for value in top for each in list(value)[:100]]
    n_nodes = sum(
        _end(each[0] if each and isinstance(each, list) else each) in document for each in inner
    )
    if not fields.isdisjoint(map(key, list(document)[:20])):  # a node may be called "data"
        return len(document) > 5 and 2 * n_nodes > len(inner)
    is_plain = all(isinstance(value, list) for value in top)
    is_plain = is_plain and not any(
        isinstance(each, dict) or (isinstance(each, list) and len(each) != 2) for each in inner
    )
    return 5 * n_nodes > len(inner) or is_plain


def _from_neighbours(document: Record) -> Record:
    check_limit("links", sum(len(value or ()) for value in document.values()))
    links = (
        {"source": node} | _neighbour(each)
        for node, value in document.items()
        for each in (map(list, value.items()) if isinstance(value, dict) else value or ())
    )
    return {"nodes": list(document), "links": links}


def _neighbour(entry: Any) -> Record:
    """`"b"`, `["b", 2]` or `["b", {"weight": 2}]`."""
    target, detail = entry if isinstance(entry, list) and len(entry) == 2 else (entry, {})
    detail = entry if isinstance(entry, dict) else detail
    return (detail if isinstance(detail, dict) else {"weight": detail}) | {"target": target}


def _listed_neighbours(document: list[Any], top: list[Record]) -> Record | None:
    """One record a node, with a field that lists other nodes: `{"name": "a", "knows": ["b"]}`."""
    if not top or named_ends(list(top[0]), strict=True):
        return None
    records = [each for each in document if isinstance(each, dict)]
    fields = dict.fromkeys(name for each in top for name in each)
    for id_field in first_named(fields, _ID_FIELDS):
        ids = {as_text(each.get(id_field)) for each in records}
        for name in fields:
            named = [
                _end(e) for each in top if isinstance(each.get(name), list) for e in each[name]
            ]
            if 2 * sum(map(ids.__contains__, named)) > len(named):
                lists = {as_text(each.get(id_field)): each.pop(name, None) for each in records}
                lists = {id_: each if isinstance(each, list) else [] for id_, each in lists.items()}
                return _from_neighbours(lists) | {"nodes": records}
    return None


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
    records = (
        _flat(node) if isinstance(node, dict) else {"id": node}
        for batch in batches(nodes or ())
        for node in batch
    )
    return [
        {
            name: " ".join(map(as_text, value)) if isinstance(value, list) else value
            for name, value in record.items()
            if not isinstance(value, dict)
        }
        for record in records
    ]


def _links(document: Record, nodes: list[Record]) -> Iterator[Record]:
    links = document.get("links") or []
    rows = document.get("adjacency")
    if not links and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        links = [
            {"source": node.get("id"), "target": link.pop("id", None)} | link
            for node, row in zip(nodes, rows, strict=False)
            for link in row
            if isinstance(link, dict)
        ]
    if isinstance(links, Iterator):
        yield from links
        return
    links = list(links.values()) if isinstance(links, dict) else links
    if not all(isinstance(link, dict | list) for link in links):
        raise InputError("Each link in the JSON must be an object with a source and a target.")
    if any(isinstance(link, list) and len(link) not in (2, 3) for link in links):
        raise InputError(
            "The JSON has rows that are neither links nor a matrix of numbers. Save it as CSV, or "
            "as node-link JSON."
        )
    links.reverse()
    while links:  # each is let go as it is read
        link = links.pop()
        yield _flat(link) if isinstance(link, dict) else _from_row(link)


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
    fields = first_named(dict.fromkeys(name for node in nodes for name in node), _ID_FIELDS)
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
    return stated_direction(stated)
