"""The real networks in `sample_data/`."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.errors import check_choice
from lfbm.network import Network
from lfbm.network.validation import pattern
from lfbm.paths import SAMPLE_DATA

_CORA_WORDS = 1433


def bundled_file(name: str, table: str) -> Path | None:
    return next(iter(SAMPLE_DATA.glob(f"{name}-{table}.csv*")), None)


def _table(name: str, table: str) -> pd.DataFrame:
    return pd.read_csv(bundled_file(name, table), dtype=str, keep_default_na=False)


def load(name: str, directed: bool = False) -> Network:
    check_choice("directed", directed, (True, False))
    nodes, edges = _table(name, "nodes"), _table(name, "edges")
    ids = pd.Index(nodes["id"])
    i, j = ids.get_indexer(edges["source"]), ids.get_indexer(edges["target"])
    links = pattern(i, j, len(ids))
    features = feature_names = None
    if "words" in nodes:
        words = nodes["words"].str.split().explode()
        cells = (words.index.to_numpy(), words.str.removeprefix("w").to_numpy(int))
        features = sparse.csr_array((np.ones(len(words)), cells), shape=(len(ids), _CORA_WORDS))
        feature_names = [f"w{word}" for word in range(_CORA_WORDS)]
    network = Network(
        links if directed else links + links.T,
        directed,
        ids,
        features,
        nodes["label"].to_numpy(object) if "label" in nodes else None,
        feature_names=feature_names,
    )
    if "weight" in edges:
        network.describe_links(np.column_stack([i, j]), edges["weight"].to_numpy(float))
    return network


def load_two_mode(name: str) -> Network:
    edges = _table(name, "edges")
    (i, first), (j, second) = (pd.factorize(edges[column]) for column in edges)
    sides = np.repeat([0, 1], [len(first), len(second)])
    return Network(pattern(i, j + len(first), len(sides)), names=[*first, *second], sides=sides)
