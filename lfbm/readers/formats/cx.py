"""Cytoscape Exchange, CX and CX2: a JSON list of aspects, each perhaps in several fragments."""

from collections import defaultdict
from typing import Any

from lfbm.errors import InputError
from lfbm.readers.builder import GraphBuilder
from lfbm.readers.cells import as_text
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading

Record = dict[str, Any]
_FIRST_ASPECTS = {"CXVersion", "numberVerification", "metaData", "networkAttributes", "@context"}
_OWN_FIELDS = {"n": "name", "r": "represents", "i": "interaction"}  # of the first version


def is_cx(document: Any) -> bool:
    if not isinstance(document, list) or not all(isinstance(each, dict) for each in document[:5]):
        return False
    return any(
        not _FIRST_ASPECTS.isdisjoint(each)
        or (len(each) == 1 and isinstance(each.get("nodes"), list))
        for each in document[:5]
    )


def read(document: list[Any], reading: Reading) -> Graph:
    aspects: dict[str, list[Record]] = defaultdict(list)
    builder = GraphBuilder()
    try:
        for fragment in document:
            for name, elements in fragment.items():
                aspects[name] += elements if isinstance(elements, list) else []
        nodes, edges = _elements(aspects, "node"), _elements(aspects, "edge")
    except (AttributeError, KeyError, TypeError):
        raise InputError("The file starts like CX, but is not. Export it again.") from None
    for node, properties in nodes:
        builder.node(node.get("@id", node.get("id")), properties)
    for edge, properties in edges:
        builder.link(edge.get("s"), edge.get("t"), properties)
    return builder.finish(reading)


def _elements(aspects: dict[str, list[Record]], kind: str) -> list[tuple[Record, Record]]:
    """The nodes or the edges, each with its properties."""
    apart: dict[Any, Record] = defaultdict(dict)  # CX keeps them in an aspect of their own
    for each in aspects[f"{kind}Attributes"]:
        for owner in each["po"] if isinstance(each["po"], list) else [each["po"]]:
            apart[owner][each["n"]] = each.get("v")
    # CX2 keeps them within, under short aliases, and leaves out those that have the default.
    declared = [
        item
        for each in aspects["attributeDeclarations"]
        for item in each.get(f"{kind}s", {}).items()
    ]
    names = {about["a"]: name for name, about in declared if "a" in about}
    defaults = {name: about["v"] for name, about in declared if "v" in about}
    found = []
    for each in aspects[f"{kind}s"]:
        properties = {name: each[field] for field, name in _OWN_FIELDS.items() if field in each}
        properties |= defaults | apart.get(each.get("@id"), {})
        properties |= {
            names.get(name, name): value for name, value in (each.get("v") or {}).items()
        }
        for name, value in properties.items():
            properties[name] = " ".join(map(as_text, value)) if isinstance(value, list) else value
        found.append((each, properties))
    return found
