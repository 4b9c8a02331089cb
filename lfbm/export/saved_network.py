"""A Network within a saved fit.

Its header has ``n_nodes``, ``directed``, ``notes``, ``features`` (null, "dense", "sparse" or
"table"), ``feature_names``, the names of the ``covariates``, a ``name`` for each of the
``node_columns`` and ``link_columns``, and ``draws``: the ``salt`` and ``share`` of each split made
before saving. Each of its ``doubts`` has the ``text`` of a warning among the notes, its
``question``, and the ``readings`` that were in doubt. A table of features has
``attribute_types``, and the ``levels`` of those categories that have an order.

Its members are under ``network/``:

``names.jsonl``, ``ids.jsonl``, ``labels.jsonl``, ``sides.npy``
    Each node's name and, where the network has them, its id, its known label and its side.
``links.npy``, ``unobserved.npy``
    The links, an undirected one once, and the listed unobserved pairs (m × 2).
``weights.npy``, ``below_threshold/``
    Each link's weight, and a sparse matrix of the weights that were too light for a link.
``features.npy`` or ``features/``
    A dense array, a sparse matrix, or ``0.npy`` or ``0.jsonl`` and so on for a table's columns.
``covariates/0/`` and so on
    A sparse matrix for each pair covariate.
``node_columns/``, ``link_columns/``
    A column of decimal numbers is ``0.npy``. Of any other, ``0/values.jsonl`` has the ``n_values``
    distinct values, and ``0/codes.npy`` each row's place among them, or −1 for a blank.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.errors import check_choice, check_integer, check_number
from lfbm.export.archive import MOST_BYTES, Reader, Writer, too_large
from lfbm.network import Network, validation
from lfbm.network.doubts import WARNING, Candidate, Doubt
from lfbm.network.graph_attributes import typed_column
from lfbm.readers.limits import LIMITS

_MOST_DRAWS = 32


def write_network(network: Network, writer: Writer) -> dict[str, Any]:
    """Adds the network's members, and returns its part of the header."""
    writer.column("network/names", network.names)
    writer.array("network/links", network.links.astype(np.int32))
    writer.array("network/unobserved", np.column_stack(network.mask.listed.nonzero()))
    if network.ids is not None:
        writer.column("network/ids", network.ids)
    if network.sides is not None:
        writer.array("network/sides", network.sides)
    if network.labels is not None:
        writer.column("network/labels", network.labels.tolist())
    for at, matrix in enumerate(network.covariates.values()):
        _write_sparse(f"network/covariates/{at}", matrix, writer)
    if network.weights is not None:
        writer.array("network/weights", network.weights_of(network.links))
    if network.below_threshold is not None:
        _write_sparse("network/below_threshold", network.below_threshold, writer)
    return {
        "n_nodes": network.n_nodes,
        "directed": network.directed,
        "notes": network.notes,
        "doubts": [_write_doubt(*each) for each in network.doubts.items()],
        "features": _write_features(network.features, writer),
        "feature_names": network.feature_names,
        **_write_types(network),
        "covariates": list(network.covariates),
        "node_columns": _write_table("network/node_columns", network.node_columns, writer),
        "link_columns": _write_table("network/link_columns", network.link_columns, writer),
        # As text, since many JSON readers round 64-bit integers.
        "draws": [{"salt": str(salt), "share": share} for salt, share in network.mask.draws],
    }


def read_network(header: dict[str, Any], reader: Reader) -> Network:
    n = check_integer("n_nodes", header["n_nodes"], 1, LIMITS["nodes"])
    directed, names = header["directed"], reader.column("network/names", n)
    check_choice("directed", directed, (True, False))
    i, j = _positions("network/links", reader, (n, n))
    links: sparse.csr_array = validation.pattern(i, j, n)
    has_sides, has_labels = reader.has("network/sides.npy"), reader.has("network/labels.jsonl")
    feature_names = [str(name) for name in header["feature_names"]]
    if len(header["draws"]) > _MOST_DRAWS or n * len(header["covariates"]) > LIMITS["cells"]:
        raise too_large()
    features = _read_features(header["features"], feature_names, n, reader)
    if isinstance(features, pd.DataFrame):
        levels = {
            name: pd.CategoricalDtype(each) for name, each in header.get("levels", {}).items()
        }
        features = features.astype(levels).set_axis(pd.Index(names, dtype=object, name="node"))
    network = Network(
        links if directed else links + links.T,
        directed,
        names,
        features,
        reader.column("network/labels", n) if has_labels else None,
        reader.array("network/unobserved", int, None, 2),
        sides=reader.array("network/sides", int, n) if has_sides else None,
        covariates={
            name: _read_sparse(f"network/covariates/{at}", reader, (n, n))
            for at, name in enumerate(header["covariates"])
        },
        feature_names=feature_names,
        attribute_types=header.get("attribute_types"),
    )
    network.notes, network.doubts = list(map(str, header["notes"])), _read_doubts(header)
    if reader.has("network/ids.jsonl"):
        network.ids = list(map(str, reader.column("network/ids", n)))
    weights = None
    if reader.has("network/weights.npy"):
        weights = reader.array("network/weights", float, len(i))
    columns = _read_table("network/link_columns", header.get("link_columns"), len(i), reader)
    network.describe_links(np.column_stack([i, j]), weights, columns)
    if reader.has("network/below_threshold/cells.npy"):
        network.below_threshold = _read_sparse("network/below_threshold", reader, (n, n))
    network.node_columns = _read_table(
        "network/node_columns", header.get("node_columns"), n, reader
    )
    draws = tuple(
        (int(np.uint64(draw["salt"])), check_number("share", draw["share"], 0, 1))
        for draw in header["draws"]
    )
    network.mask = replace(network.mask, draws=draws)
    return network


def _write_types(network: Network) -> dict[str, Any]:
    if not isinstance(network.features, pd.DataFrame):
        return {}
    ordered = network.features.select_dtypes("category")
    levels = {name: list(column.cat.categories) for name, column in ordered.items()}
    return {"attribute_types": network.attribute_types, "levels": levels}


def _write_doubt(text: str, doubt: Doubt) -> dict[str, Any]:
    readings = [each.words for each in doubt.candidates]
    return {"text": text, "question": doubt.question, "readings": readings}


def _read_doubts(header: dict[str, Any]) -> dict[str, Doubt]:
    if "doubts" not in header:  # older files mark a doubt only by how its note starts
        marked = [note for note in map(str, header["notes"]) if note.startswith(WARNING)]
        return {note[len(WARNING) :]: Doubt(note[len(WARNING) :]) for note in marked}
    return {
        str(each["text"]): Doubt(
            str(each["question"]), tuple(Candidate(str(words), {}) for words in each["readings"])
        )
        for each in header["doubts"]
    }


def _write_table(folder: str, table: pd.DataFrame | None, writer: Writer) -> list[dict[str, Any]]:
    """Each column as its distinct values and a code for each row, unless it is plain numbers."""
    described: list[dict[str, Any]] = []
    for at, (name, column) in enumerate(() if table is None else table.items()):
        described.append({"name": str(name)})
        if column.dtype == np.float64 and np.isfinite(column).all():
            writer.array(f"{folder}/{at}", column)
            continue
        codes, values = pd.factorize(column)
        writer.array(f"{folder}/{at}/codes", codes.astype(np.int32))
        writer.column(f"{folder}/{at}/values", typed_column(values).tolist())
        described[-1]["n_values"] = len(values)
    return described


def _read_table(
    folder: str, described: list[dict[str, Any]] | None, n_rows: int, reader: Reader
) -> pd.DataFrame | None:
    if not described:
        return None
    columns = {}
    for at, each in enumerate(described):
        if "n_values" not in each:
            columns[str(each["name"])] = pd.Series(reader.array(f"{folder}/{at}", float, n_rows))
            continue
        codes = reader.array(f"{folder}/{at}/codes", int, n_rows)
        values = reader.column(f"{folder}/{at}/values", each["n_values"])
        if (codes < 0).any():
            values.append(None)  # which the code -1 picks
        columns[str(each["name"])] = typed_column(values).take(codes).reset_index(drop=True)
    return pd.DataFrame(columns)


def _write_features(features: Any, writer: Writer) -> str | None:
    if features is None:
        return None
    if sparse.issparse(features):
        _write_sparse("network/features", features, writer)
        return "sparse"
    if not isinstance(features, pd.DataFrame):
        writer.array("network/features", features)
        return "dense"
    numeric = features.select_dtypes("number").columns
    for at, (name, column) in enumerate(features.items()):
        if name in numeric:
            writer.array(f"network/features/{at}", column.to_numpy(np.float64))
        else:
            cells = zip(column.astype(object), column.isna(), strict=True)
            writer.column(f"network/features/{at}", (None if na else str(c) for c, na in cells))
    return "table"


def _read_features(kind: str | None, names: list[str], n: int, reader: Reader) -> Any:
    if kind is None:
        return None
    check_choice("features", kind, ("sparse", "dense", "table"))
    if kind == "sparse":
        matrix = _read_sparse("network/features", reader, (n, len(names)))
        # The model keeps counts sparse, but spreads out any other numbers.
        if 8 * n * len(names) > MOST_BYTES and (matrix.min() < 0 or matrix.max() == 0):
            raise too_large()
        return matrix
    if kind == "dense":
        return reader.array("network/features", float, n, len(names))
    if n * len(names) > LIMITS["cells"]:
        raise too_large()
    columns = {
        name: reader.array(f"network/features/{at}", float, n)
        if reader.has(f"network/features/{at}.npy")
        else pd.Series(reader.column(f"network/features/{at}", n), dtype=object)
        for at, name in enumerate(names)
    }
    return pd.DataFrame(columns)


def _write_sparse(name: str, matrix: sparse.sparray, writer: Writer) -> None:
    cells = sparse.coo_array(matrix)
    writer.array(f"{name}/cells", np.column_stack(cells.coords).astype(np.int32))
    writer.array(f"{name}/values", cells.data.astype(np.float64))


def _read_sparse(name: str, reader: Reader, shape: tuple[int, int]) -> sparse.csr_array:
    rows, columns = _positions(f"{name}/cells", reader, shape)
    values = reader.array(f"{name}/values", float, len(rows))
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _positions(name: str, reader: Reader, shape: tuple[int, int]) -> np.ndarray:
    cells = reader.array(name, int, None, 2)
    if (cells < 0).any() or (cells >= shape).any():
        raise ValueError(f"{name} refers to a node or a column that does not exist")
    return cells.T
