"""The facts about a network that show whether it was read as meant."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from lfbm.network import Network


def summarise(network: Network) -> dict[str, Any]:
    """Plain values, ready for JSON. Density is the share of the observed pairs that are links."""
    degrees, mask = network.degrees, network.mask
    n_components, component = connected_components(network.adjacency, directed=False)
    values, counts = np.unique(degrees, return_counts=True)
    codes, labels = network.label_codes()
    sizes = np.bincount(codes[codes >= 0], minlength=len(labels))
    n_observed = mask.expected_observed
    kind = "bipartite" if network.bipartite else "directed" if network.directed else "undirected"
    return {
        "n_nodes": int(network.n_nodes),
        "n_links": int(network.n_links),
        "kind": kind,
        "side_sizes": None if network.sides is None else np.bincount(network.sides).tolist(),
        "density": float(network.n_links / n_observed) if n_observed else 0.0,
        "n_components": int(n_components),
        "largest_component": int(np.bincount(component).max()),
        "n_isolated": int((degrees == 0).sum()),
        "degree": {
            "min": int(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": float(degrees.mean()),
            "max": int(degrees.max()),
        },
        "degree_distribution": {"degree": values.tolist(), "n_nodes": counts.tolist()},
        "attributes": list(network.feature_names),
        "labels": dict(zip(labels, sizes.tolist(), strict=True)),
        "n_unlabelled": int((codes < 0).sum()),
        "covariates": list(network.covariates),
        "n_unobserved": round(mask.n_possible - n_observed),
        "notes": list(network.notes),
    }
