"""The two sides of a bipartite network, where the layout of the file does not give them."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from lfbm.errors import InputError
from lfbm.network import validation
from lfbm.readers.cells import counted, key
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import first_named


def settle_sides(graph: Graph, reading: Reading) -> str | None:
    """Set `graph.sides`, and return the node column that they came from, if any."""
    wanted = reading.options["bipartite"]
    column = None
    if wanted is False:
        graph.sides = None
    else:
        column = _sides_from_column(graph, reading)
    if wanted and graph.sides is None:
        graph.sides = two_colouring(graph)
        if graph.sides is None or not graph.sides.any():
            raise InputError(
                "The nodes cannot be split into two sides with every link between them. "
                "Leave bipartite out."
            )
        reading.note(
            "The sides were worked out from the links, with the first node of each component "
            "on the first side."
        )
    if graph.sides is not None and (n_unknown := int((graph.sides < 0).sum())):
        graph.sides = np.maximum(graph.sides, 0)
        reading.note(
            f"Put on the first side for want of links: {counted(n_unknown, 'node')}. "
            "A node column named 'side' can place them."
        )
    reading.choices["bipartite"] = graph.sides is not None
    return column


def two_colouring(graph: Graph) -> np.ndarray | None:
    """0 or 1 for each node so that no link joins two alike; None if there is no such split."""
    n, (i, j) = len(graph.ids), graph.ends.T
    # With two copies of each node and links across, a node meets its copy only by an odd cycle.
    doubled = validation.pattern(np.r_[i, i + n], np.r_[j + n, j], 2 * n)
    component = connected_components(doubled, directed=False)[1]
    if (component[:n] == component[n:]).any():
        return None
    return (component[:n] > component[n:]).astype(np.int8)


def _sides_from_column(graph: Graph, reading: Reading) -> str | None:
    """networkx marks the sides in "bipartite", and igraph in a true-or-false "type"."""
    for name in first_named(graph.node_columns, ("bipartite", "side", "mode", "type", "kind")):
        sides, values = pd.factorize(graph.node_columns[name], sort=True)
        i, j = graph.ends.T
        if len(values) != 2 or "" in values or not len(i) or (sides[i] == sides[j]).any():
            continue
        if graph.sides is not None:
            same = sides[i[0]] == graph.sides[i[0]]
            sides = sides if same else 1 - sides
        elif not reading.options["bipartite"] and (
            reading.options["directed"] or (graph.directed and key(name) != "bipartite")
        ):
            continue
        graph.sides = sides
        reading.note(f"Every link joins the two values of {name!r}, so they are the two sides.")
        return name
    return None
