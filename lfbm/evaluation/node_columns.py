"""All that is known of each node, as columns by which a drawing can be sized or coloured."""

import numpy as np
import pandas as pd

from lfbm.network import Network

BLOCK, KNOWN_LABEL, LINKS, TOTAL_WEIGHT = "Block", "Known label", "Links", "Total weight"


def node_columns(network: Network) -> dict[str, pd.Series]:
    """What the links say of each node, then the user's own columns. None is named `BLOCK`."""
    columns: dict[str, object] = {}
    codes, labels = network.label_codes()
    if labels:
        columns[KNOWN_LABEL] = np.array([*labels, None], dtype=object)[codes]
    columns[LINKS] = network.degrees
    if network.directed:
        columns["Links sent"] = network.adjacency.sum(axis=1)
        columns["Links received"] = network.adjacency.sum(axis=0)
    if network.weights is not None:
        columns[TOTAL_WEIGHT] = total_weights(network)
    if network.sides is not None:
        columns["Side"] = np.array(["First side", "Second side"])[network.sides]
    ours, own = {BLOCK, *columns}, dict[str, pd.Series]()
    for table in (network.features, network.node_columns):
        if isinstance(table, pd.DataFrame):
            own |= {str(name): column.reset_index(drop=True) for name, column in table.items()}
    columns |= {f"{name} (own column)" if name in ours else name: own[name] for name in own}
    return {name: pd.Series(values) for name, values in columns.items()}


def is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and bool(np.isfinite(as_numbers(column)).any())


def as_numbers(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def total_weights(network: Network) -> np.ndarray:
    """(n,) the weights of each node's links, summed; their number if they have none."""
    if network.weights is None:
        return network.degrees.astype(np.float64)
    return network.weights.sum(axis=1) + network.directed * network.weights.sum(axis=0)


def prominence(network: Network) -> np.ndarray:
    """(n,) high for a node with many links, and with heavy ones."""
    return network.degrees * np.abs(total_weights(network))
