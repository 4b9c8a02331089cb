"""GEXF, Gephi's own format, in any version."""

import re

from lfbm.readers.builder import GraphBuilder
from lfbm.readers.direction import stated_direction
from lfbm.readers.formats.xml_stream import elements
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading

SIGNATURE = re.compile(r"\s*(?=<).*?<(\w+:)?gexf[\s>]", re.DOTALL | re.IGNORECASE)


def read(text: str, reading: Reading) -> Graph:
    builder = GraphBuilder()
    titles: dict[tuple[str, str], str] = {}
    defaults = {"node": builder.node_defaults, "edge": builder.link_defaults}
    for element, ancestors in elements(text, ("graph",), ("attribute", "node", "edge")):
        if element.tag == "graph":
            builder.directed = stated_direction(element.get("defaultedgetype"))
            if element.get("mode") == "dynamic":
                reading.note(
                    "The network changes over time. Every link that ever exists was read, with "
                    "the last value of each attribute."
                )
        elif element.tag == "attribute":
            kind, id_ = ancestors[-1].get("class", "node").lower(), element.get("id", "")
            titles[kind, id_] = element.get("title") or id_
            if default := element.findtext("default", "").strip():
                defaults.get(kind, {})[titles[kind, id_]] = default
        else:
            own = "label" if element.tag == "node" else "weight"
            properties = {own: element.attrib[own]} if own in element.attrib else {}
            for value in element.iter("attvalue"):
                id_ = value.get("for") or value.get("id", "")
                title = titles.get((element.tag, id_), id_)
                if title == "label" and "label" in element.attrib:
                    title = "label attribute"
                if title != "networkx_key":
                    properties[title] = value.get("value", "")
            if element.tag == "node":
                builder.node(element.get("id"), properties)
            else:
                if "weight" in properties:
                    builder.link_defaults.setdefault("weight", "1")
                directed = stated_direction(element.get("type"))
                builder.link(element.get("source"), element.get("target"), properties, directed)
    return builder.finish(reading)
