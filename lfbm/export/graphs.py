"""The network with each node's block, as GraphML or GEXF for Gephi and its kin.

Written line by line: networkx would hold gigabytes of objects for a million links.
"""

import io
import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd

from lfbm.evaluation.trial import Trial
from lfbm.export.tables import node_facts
from lfbm.runtime import Steps, finish

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_LINES_PER_STEP = 2_000  # a few milliseconds


def to_graphml(trial: Trial) -> bytes:
    return finish(graphml_steps(trial))


def to_gexf(trial: Trial) -> bytes:
    return finish(gexf_steps(trial))


def graphml_steps(trial: Trial) -> Steps[bytes]:
    nodes = node_facts(trial).rename(columns={"name": "label"})

    def lines() -> Iterator[str]:
        yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        for name, kind in _kinds(nodes, "int"):
            yield f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>'
        yield f'<graph edgedefault="{_direction(trial)}">'
        for at, row in enumerate(_rows(nodes)):
            data = "".join(f'<data key="{name}">{value}</data>' for name, value in row.items())
            yield f'<node id="{at}">{data}</node>'
        for i, j in zip(*trial.network.links.T.tolist(), strict=True):
            yield f'<edge source="{i}" target="{j}"/>'
        yield "</graph></graphml>"

    return _document(lines())


def gexf_steps(trial: Trial) -> Steps[bytes]:
    nodes = node_facts(trial)

    def lines() -> Iterator[str]:
        yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
        yield f'<graph defaultedgetype="{_direction(trial)}" mode="static">'
        yield '<attributes class="node">'
        for name, kind in _kinds(nodes.drop(columns="name"), "integer"):
            yield f'<attribute id="{name}" title="{name}" type="{kind}"/>'
        yield "</attributes><nodes>"
        for at, row in enumerate(_rows(nodes)):
            label = row.pop("name")
            data = "".join(f'<attvalue for="{name}" value="{v}"/>' for name, v in row.items())
            yield f'<node id="{at}" label="{label}"><attvalues>{data}</attvalues></node>'
        yield "</nodes><edges>"
        for at, (i, j) in enumerate(zip(*trial.network.links.T.tolist(), strict=True)):
            yield f'<edge id="{at}" source="{i}" target="{j}"/>'
        yield "</edges></graph></gexf>"

    return _document(lines())


def _direction(trial: Trial) -> str:
    return "directed" if trial.network.directed else "undirected"


def _kinds(nodes: pd.DataFrame, integer: str) -> list[tuple[Any, str]]:
    return [(name, integer if nodes[name].dtype.kind == "i" else "string") for name in nodes]


def _rows(nodes: pd.DataFrame) -> Iterator[dict[Any, str]]:
    for row in nodes.itertuples(index=False):
        yield {
            name: escape(NOT_XML.sub("\ufffd", str(value)), _ENTITIES)
            for name, value in zip(nodes.columns, row, strict=True)
            if value is not None
        }


def _document(lines: Iterable[str]) -> Steps[bytes]:
    file = io.BytesIO()
    file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    for at, line in enumerate(lines, 1):
        file.write(f"{line}\n".encode())
        if at % _LINES_PER_STEP == 0:
            yield None
    return file.getvalue()
