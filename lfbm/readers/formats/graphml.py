"""GraphML, as networkx, igraph, Gephi, Cytoscape and yEd write it."""

import re
from xml.etree.ElementTree import Element

from lfbm.errors import InputError
from lfbm.readers.builder import GraphBuilder, finish_one
from lfbm.readers.direction import stated_direction
from lfbm.readers.formats.xml_stream import elements
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading

SIGNATURE = re.compile(r"\s*(?=<).*?<(\w+:)?graphml[\s>]", re.DOTALL | re.IGNORECASE)


def read(text: str, reading: Reading) -> Graph:
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    builders: list[GraphBuilder] = []
    for element, ancestors in elements(text, ("graph", "hyperedge"), ("key", "node", "edge")):
        if element.tag == "key":
            id_ = element.get("id", "")
            names[id_] = element.get("attr.name") or id_
            for kind, values in defaults.items():
                default = element.findtext("default", "").strip()
                if default and element.get("for", "all") in (kind, "all"):
                    values[names[id_]] = default
        elif element.tag == "hyperedge":
            raise InputError("The file has hyperedges. Export it with links between pairs.")
        elif element.tag == "graph" and len(ancestors) <= 1:
            builder = GraphBuilder()
            builder.directed = stated_direction(element.get("edgedefault"))
            builder.node_defaults, builder.link_defaults = defaults["node"], defaults["edge"]
            builders.append(builder)
        elif element.tag == "graph":
            reading.note("Nested graphs were flattened, and their groups kept as nodes.")
        elif not builders or ancestors[-1].tag != "graph":
            continue
        elif element.tag == "node":
            builders[-1].node(element.get("id"), _properties(element, names))
        else:
            directed = stated_direction(element.get("directed"))
            ends = element.get("source"), element.get("target")
            builders[-1].link(*ends, _properties(element, names), directed)
    if not builders:
        raise InputError("The file has no <graph> element, so it is not GraphML. Check format.")
    return finish_one(builders, reading)


def _properties(element: Element, names: dict[str, str]) -> dict[str, str]:
    properties = {}
    for data in element.findall("data"):
        id_ = data.get("key", "")
        if len(data) == 0:
            properties[names.get(id_, id_)] = data.text or ""
        # yEd keeps the name among the graphics.
        for part in data.iter():
            label = (part.text or "").strip() if part.tag in ("nodelabel", "label.text") else ""
            if label:
                properties.setdefault("label", label)
    return properties
