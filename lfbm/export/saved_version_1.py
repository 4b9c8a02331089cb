"""What a saved fit of version 1 left out, worked out by the rules of the release that wrote it.

These rules belong to the format, so they are frozen here and share no code with the engine's.
Never change a number or a word of them.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.preprocessing import normalize

from lfbm.engine.model.covariates import Cosine, Covariate, Distance, Effect, Table
from lfbm.engine.result.snapshot import Stop
from lfbm.export.archive import Reader
from lfbm.export.saved_covariates import described, older_recipe
from lfbm.network import Network

_MOST_SEPARATE = 8

Counts = list[tuple[str, sparse.csr_array]]


def completed(header: dict[str, Any], train: Network, reader: Reader) -> dict[str, Any]:
    """The model's part of the header, with the `resolved` and `stop` of version 2."""
    given = header["settings"]
    d = reader.array("model/sender_factors", float, None, None).shape[1]
    K = len(reader.array("model/block_matrix", float, None, None))
    automatic = _penalties(train, d, K) | {"tol": 1e-3 if given["solver"] == "mm" else 1e-2}
    resolved = given | {name: value for name, value in automatic.items() if given[name] is None}
    resolved |= {"n_factors": d, "n_blocks": K, "random_state": header["seed"]}
    if given["pairs"] == "auto":
        least = 500_000 if given["init"] == "auto" else 20_000_000
        sample = 13 * train.n_links + 20 * train.n_nodes
        resolved["pairs"] = "sampled" if train.mask.n_possible > max(least, 6 * sample) else "all"
    return header | {"resolved": resolved, "stop": _stop(header)}


def _penalties(train: Network, d: int, K: int) -> dict[str, float]:
    k = train.degrees.astype(float)
    row = min(train.adjacency.nnz / train.n_nodes, 3 * d + 4)
    hubs = max(np.mean(k**2) / (3 * k.mean() ** 2), 1) ** (1 / 3)
    factors = float(np.sqrt(row) * hubs * (1.4 if train.directed or train.bipartite else 0.5))
    return {
        "lambda_u": factors,
        "lambda_v": factors,
        "lambda_c": 1 + float((k <= 3).sum()) / (4 * K**2),
        "lambda_degree": float(np.clip(0.5 / (np.log1p(k).var() + 1e-9), 0.25, 2)),
    }


def _stop(header: dict[str, Any]) -> Stop | None:
    if header["converged"]:
        return Stop.CONVERGED
    if not (message := str(header["stop_reason"])):
        return None
    return Stop.OVERSHOOT if message.startswith("Stopped: with") else Stop.ITERATION_LIMIT


def covariates(names: list[str], network: Network) -> list[Covariate]:
    """Version 1 holds only their names, by which they are found among all that it could make."""
    if not names:
        return []
    offered = {each.name: each for each in _node_covariates(network)}
    given: dict[str, str] = {}
    for key in network.covariates:
        is_taken = key in offered or key in ("bias", "degrees", "blocks", "factors")
        name = f"{key} (given)" if is_taken else key
        offered[name], given[name] = Table(Effect("", key), network, unit=1.0), key
    recipes = {name: older_recipe(name, given.get(name), network) for name in names}
    return [described(offered[name], recipe) for name, recipe in recipes.items()]


def _node_covariates(network: Network) -> Iterator[Covariate]:
    words, categories, numbers = _sorted_attributes(network)
    for name, counts in words:
        holders = np.bincount(counts.indices, minlength=counts.shape[1])
        rarity = np.log((1 + counts.shape[0]) / (1 + holders)) + 1
        yield _cosine(f"similar {name}", counts @ sparse.diags_array(rarity))
    if len(categories) > _MOST_SEPARATE:
        joined = sparse.hstack([counts for _, counts in categories], format="csr")
        yield _cosine("shared categories", joined)
    else:
        yield from (_cosine(f"same {name}", counts) for name, counts in categories)
    if len(numbers) > _MOST_SEPARATE:
        yield _distance("attributes", list(numbers.values()))
    else:
        yield from (_distance(name, [column]) for name, column in numbers.items())


def _cosine(name: str, rows: sparse.csr_array) -> Cosine:
    return Cosine(Effect("", name), sparse.csr_array(normalize(rows)))


def _distance(name: str, columns: list[np.ndarray]) -> Distance:
    points = np.column_stack(columns)
    points = points / np.abs(points).max(axis=0)
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    return Distance(Effect("", f"distance in {name}"), points / np.sqrt(len(columns)))


def _sorted_attributes(network: Network) -> tuple[Counts, Counts, dict[str, np.ndarray]]:
    """Words, categories and numbers."""
    words: Counts = []
    categories: Counts = []
    matrix, names = network.features, network.feature_names
    if isinstance(matrix, pd.DataFrame):
        numeric = matrix.select_dtypes("number")
        for name, column in matrix.drop(columns=numeric.columns).items():
            counts, is_words = _counted(column)
            if counts.nnz:
                (words if is_words else categories).append((str(name), counts))
        matrix, names = numeric.to_numpy(np.float64), list(numeric.columns)
    if matrix is None or matrix.shape[1] == 0:
        return words, categories, {}
    n, width = matrix.shape
    cells = sparse.csr_array(matrix, copy=True)
    cells.eliminate_zeros()
    if cells.nnz and cells.data.min() > 0:
        if width > 1 and (cells.data == 1).all() and np.diff(cells.indptr).max() <= 1:
            return words, [*categories, ("features", cells)], {}
        if width > _MOST_SEPARATE and cells.nnz <= n * width / 2:
            return [*words, ("words", cells)], categories, {}
    columns = zip(names, cells.toarray().T, strict=True)
    return words, categories, {name: column for name, column in columns if np.ptp(column) > 0}


def _counted(column: pd.Series) -> tuple[sparse.csr_array, bool]:
    """How often each node has each word or category, and whether they are words."""
    texts = ["" if pd.isna(cell) else str(cell) for cell in column]
    split = [text.casefold().split() for text in texts]
    n_filled = sum(map(bool, split))
    is_words = sum(map(len, split)) >= 3 * n_filled and len(set(texts)) > n_filled / 2
    held = split if is_words else [[text] * bool(text) for text in texts]
    codes, values = pd.factorize(np.array(list(chain(*held)), dtype=object), sort=True)
    cells = np.repeat(np.arange(len(held)), list(map(len, held))), codes
    return sparse.csr_array((np.ones(len(codes)), cells), (len(held), len(values))), is_words
