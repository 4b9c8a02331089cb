"""The network with all that it came with and each node's block, as GraphML or GEXF for Gephi.

Written line by line: networkx would hold gigabytes of objects for a million links.
"""

import io
import re
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise, repeat
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import pandas as pd
from scipy import sparse

from lfbm.evaluation.trial import Trial
from lfbm.export.tables import node_facts
from lfbm.network import Network
from lfbm.network.graph_attributes import typed_column
from lfbm.network.link_values import look_up
from lfbm.runtime import Steps, finish

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_LINES_PER_STEP = 2_000  # a few milliseconds
_TRUTH = {True: "true", False: "false"}


class _Attribute(NamedTuple):
    key: str
    name: str  # escaped
    column: pd.Series


def to_graphml(trial: Trial) -> bytes:
    return finish(graphml_steps(trial))


def to_gexf(trial: Trial) -> bytes:
    return finish(gexf_steps(trial))


def graphml_steps(trial: Trial) -> Steps[bytes]:
    nodes, links = _node_attributes(trial), _link_attributes(trial.network)

    def lines() -> Iterator[str]:
        yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        for owner, attributes in ("node", nodes), ("edge", links):
            for key, name, column in attributes:
                kind = _kind(column, "int")
                yield f'<key id="{key}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>'
        yield f'<graph edgedefault="{_direction(trial)}">'
        form = '<data key="{}">{}</data>'
        for at, data in enumerate(_rows(nodes, form, trial.network.n_nodes)):
            yield f'<node id="{at}">{data}</node>'
        rows = _rows(links, form, trial.network.n_links)
        for i, j, data in zip(*trial.network.links.T.tolist(), rows, strict=True):
            yield f'<edge source="{i}" target="{j}"' + (f">{data}</edge>" if data else "/>")
        yield "</graph></graphml>"

    return _document(lines())


def gexf_steps(trial: Trial) -> Steps[bytes]:
    network, nodes, links = trial.network, _node_attributes(trial), _link_attributes(trial.network)
    # A node's label and a link's weight have places of their own in GEXF.
    labels = _rows([nodes.pop(0)], ' {}="{}"', network.n_nodes)
    weights = _rows([] if network.weights is None else [links.pop(0)], ' {}="{}"', network.n_links)

    def lines() -> Iterator[str]:
        yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
        yield f'<graph defaultedgetype="{_direction(trial)}" mode="static">'
        for owner, attributes in ("node", nodes), ("edge", links):
            if attributes:
                yield f'<attributes class="{owner}">'
                for key, name, column in attributes:
                    kind = _kind(column, "integer")
                    yield f'<attribute id="{key}" title="{name}" type="{kind}"/>'
                yield "</attributes>"
        yield "<nodes>"
        form = '<attvalue for="{}" value="{}"/>'
        for at, data in enumerate(_rows(nodes, form, network.n_nodes)):
            yield f'<node id="{at}"{next(labels)}><attvalues>{data}</attvalues></node>'
        yield "</nodes><edges>"
        rows = _rows(links, form, network.n_links)
        for at, (i, j, data) in enumerate(zip(*network.links.T.tolist(), rows, strict=True)):
            rest = f"><attvalues>{data}</attvalues></edge>" if data else "/>"
            yield f'<edge id="{at}" source="{i}" target="{j}"{next(weights)}{rest}'
        yield "</edges></graph></gexf>"

    return _document(lines())


def _direction(trial: Trial) -> str:
    return "directed" if trial.network.directed else "undirected"


def _node_attributes(trial: Trial) -> list[_Attribute]:
    """The label comes first."""
    network, ours = trial.network, node_facts(trial).rename(columns={"name": "label"})
    given = dict(() if network.node_columns is None else network.node_columns.items())
    # A file's features are among its columns already, under names that may differ.
    return _joined(dict(ours.items()), given or _features(network), "n")


def _features(network: Network) -> dict[Any, pd.Series]:
    """Sparse features are too many for a column each, so they are listed as words in one."""
    features, names = network.features, network.feature_names
    if features is None:
        return {}
    if not sparse.issparse(features):
        table = pd.DataFrame(features).set_axis(names, axis=1)
        return {name: typed_column(column) for name, column in table.items()}
    rows = sparse.csr_array(features)
    words = [
        names[k] if value == 1 else f"{names[k]}={value!r}"
        for k, value in zip(rows.indices.tolist(), rows.data.tolist(), strict=True)
    ]
    return {"features": typed_column(" ".join(words[a:b]) for a, b in pairwise(rows.indptr))}


def _link_attributes(network: Network) -> list[_Attribute]:
    """The weight comes first, if there is one."""
    links = network.links
    ours = {} if network.weights is None else {"weight": pd.Series(network.weights_of(links))}
    given = dict(() if network.link_columns is None else network.link_columns.items())
    for name, matrix in network.covariates.items():
        given[_free(name, given)] = pd.Series(look_up(matrix, links)).fillna(0)
    return _joined(ours, given, "e")


def _joined(
    ours: dict[Any, pd.Series], given: dict[Any, pd.Series], prefix: str
) -> list[_Attribute]:
    """Our columns keep their names. A given one of the same name is renamed, unless it is equal."""
    attributes = [_Attribute(name, name, column) for name, column in ours.items()]
    taken = {*ours, *given}
    for at, (name, column) in enumerate(given.items()):
        if name in ours:
            if column.astype(str).tolist() == ours[name].astype(str).tolist():
                continue
            name = _free(name, taken)
            taken.add(name)
        attributes.append(_Attribute(f"{prefix}{at}", _as_xml(name), column))
    return attributes


def _free(name: str, taken: Container[Any]) -> str:
    return _free(f"{name}_in_data", taken) if name in taken else name


def _kind(column: pd.Series, short_integer: str) -> str:
    if column.dtype.kind in "iu":
        return short_integer if (column.dropna().abs() < 2**31).all() else "long"
    return {"f": "double", "b": "boolean"}.get(column.dtype.kind, "string")


def _as_xml(value: Any) -> str:
    return escape(NOT_XML.sub("\ufffd", str(value)), _ENTITIES)


def _rows(attributes: list[_Attribute], form: str, count: int) -> Iterator[str]:
    """Each row's values, every one with its key in the given form. A blank is left out."""

    def cells(key: str, column: pd.Series) -> Iterator[str]:
        kind = column.dtype.kind
        text: Any = str if kind in "iuf" else _TRUTH.get if kind == "b" else _as_xml
        for value, is_blank in zip(column.tolist(), column.isna().tolist(), strict=True):
            yield "" if is_blank else form.format(key, text(value))

    columns = (cells(each.key, each.column) for each in attributes)
    return map("".join, zip(repeat("", count), *columns, strict=True))


def _document(lines: Iterable[str]) -> Steps[bytes]:
    file = io.BytesIO()
    file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    for at, line in enumerate(lines, 1):
        file.write(f"{line}\n".encode())
        if at % _LINES_PER_STEP == 0:
            yield None
    return file.getvalue()
