"""A fit's covariates within a saved fit, each as a recipe that needs no reading of attributes.

A recipe has a ``name``, which is only shown, and a ``kind``. The arrays of the first are under
``model/covariates/0/``, and so on. The kinds are:

"cosine"
    The dot product of two nodes' sparse vectors. ``lengths.npy`` counts each node's entries, and
    ``columns.npy`` and ``values.npy`` list them, node after node.
"distance"
    The Euclidean distance between two nodes' rows of ``points.npy``.
"given"
    The pair covariate of the network that the recipe's ``covariate`` names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from lfbm.engine.model.covariates import Cosine, Covariate, Distance, Table
from lfbm.errors import InputError
from lfbm.export.archive import Reader, Writer
from lfbm.network import Network


def write_covariates(covariates: Sequence[Covariate], writer: Writer) -> list[dict[str, str]]:
    """Adds the covariates' members, and returns their recipes for the header."""
    return [
        {"name": covariate.name} | _write(covariate, f"model/covariates/{at}", writer)
        for at, covariate in enumerate(covariates)
    ]


def _write(covariate: Covariate, folder: str, writer: Writer) -> dict[str, str]:
    if isinstance(covariate, Cosine):
        rows = covariate.unit_rows
        writer.array(f"{folder}/lengths", np.diff(rows.indptr).astype(np.int32))
        writer.array(f"{folder}/columns", rows.indices.astype(np.int32))
        writer.array(f"{folder}/values", rows.data)
        return {"kind": "cosine"}
    if isinstance(covariate, Distance):
        writer.array(f"{folder}/points", covariate.points)
        return {"kind": "distance"}
    if isinstance(covariate, Table):
        return {"kind": "given", "covariate": covariate.key}
    raise InputError(f"The covariate {covariate.name!r} is of a kind that cannot be saved.")


def read_covariates(
    recipes: list[dict[str, Any]], network: Network, reader: Reader
) -> list[Covariate]:
    if len({str(recipe["name"]) for recipe in recipes}) < len(recipes):
        raise ValueError("two covariates have one name")
    if sum(recipe["kind"] == "given" for recipe in recipes) > len(network.covariates):
        raise ValueError("the model has more pair covariates than the network")
    return [
        _read(recipe, f"model/covariates/{at}", network, reader)
        for at, recipe in enumerate(recipes)
    ]


def _read(recipe: dict[str, Any], folder: str, network: Network, reader: Reader) -> Covariate:
    name, n = str(recipe["name"]), network.n_nodes
    match recipe["kind"]:
        case "cosine":
            return Cosine(name, _unit_rows(folder, n, reader))
        case "distance":
            return Distance(name, reader.array(f"{folder}/points", float, n, None))
        case "given":
            return Table(name, network, recipe["covariate"])
    raise InputError("The fit has a kind of covariate that this lfbm lacks. Upgrade lfbm.")


def _unit_rows(folder: str, n: int, reader: Reader) -> sparse.csr_array:
    """Each row keeps its order, which decides the last bit of a sum."""
    ends = np.cumsum(np.append(0, reader.array(f"{folder}/lengths", int, n).astype(np.int64)))
    # Numbered afresh, so that a huge column number cannot claim memory.
    used, columns = np.unique(
        reader.array(f"{folder}/columns", int, int(ends[-1])), return_inverse=True
    )
    values = reader.array(f"{folder}/values", float, len(columns))
    rows = sparse.csr_array((values, columns, ends), shape=(n, max(len(used), 1)))
    rows.check_format()
    return rows
