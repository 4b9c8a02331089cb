"""The facts about a network that show whether it was read as meant."""

from itertools import islice, pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from lfbm.network import Network
from lfbm.network.attribute_types import described
from lfbm.readers.cells import counted, listing, shown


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
        "attribute_types": network.attribute_types
        if isinstance(network.features, pd.DataFrame)
        else {},
        "labels": dict(zip(labels, sizes.tolist(), strict=True)),
        "n_unlabelled": int((codes < 0).sum()),
        "covariates": list(network.covariates),
        "n_unobserved": round(mask.n_possible - n_observed),
        "notes": list(network.notes),
    }


def facts(summary: dict[str, Any]) -> dict[str, str]:
    """A summary in words, as the Data page, `lfbm info` and the report show it."""
    degree, sides, labels = summary["degree"], summary["side_sizes"], summary["labels"]
    known = "none"
    if labels:
        known = ", ".join(f"{shown(name)} ({size:,})" for name, size in islice(labels.items(), 8))
        known += f" and {len(labels) - 8:,} more" if len(labels) > 8 else ""
        if summary["n_unlabelled"]:
            known += f"; none for {counted(summary['n_unlabelled'], 'node')}"
    return {
        "Nodes": f"{summary['n_nodes']:,}" + (f" ({sides[0]:,} + {sides[1]:,})" if sides else ""),
        "Links": f"{summary['n_links']:,}",
        "Kind": summary["kind"],
        "Density": f"{100 * summary['density']:.3g}%",
        "Components": f"{summary['n_components']:,}",
        "Isolated nodes": f"{summary['n_isolated']:,}",
        "Largest component": counted(summary["largest_component"], "node"),
        "Degree": f"{degree['min']:,} to {degree['max']:,}, median {degree['median']:g}, "
        f"mean {degree['mean']:.2f}",
        "Known labels": known,
        "Node attributes": described(summary["attribute_types"])
        or listing(summary["attributes"], 8)
        or "none",
        "Pair covariates": listing(summary["covariates"], 8) or "none",
        "Unobserved pairs": f"{summary['n_unobserved']:,}",
    }


def degree_bins(summary: dict[str, Any], most: int = 40) -> dict[str, int]:
    """How many nodes have each degree, or each range: in `most` bins, or in doubling ones."""
    degrees, counts = map(np.array, summary["degree_distribution"].values())
    width = 1 + (degrees[-1] - degrees[0]) // most
    starts = np.arange(degrees[0], degrees[-1] + width + 1, width)
    if width > 1 and degrees[-1] > 5 * summary["degree"]["median"]:  # a long tail
        starts = np.array([0, *2 ** np.arange(int(degrees[-1]).bit_length() + 1)])
        starts = starts[np.searchsorted(starts, degrees[0], "right") - 1 :]
    sizes = np.histogram(degrees, starts, weights=counts)[0]
    return {
        f"{low:,}" if low + 1 == end else f"{low:,}-{end - 1:,}": int(size)
        for (low, end), size in zip(pairwise(starts), sizes, strict=True)
    }
