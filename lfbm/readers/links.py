"""From the listed pairs to links: the threshold, loops, repeats and direction."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lfbm.network import link_values, validation
from lfbm.network.doubts import Candidate
from lfbm.readers.cells import counted, listing, shown
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading

_LEAST_PLACES, _MOST_PLACES = 6, 40  # by which values are seen to be distances


@dataclass(frozen=True)
class Links:
    adjacency: sparse.csr_array
    unobserved: np.ndarray  # (m, 2)
    directed: bool


def settle_links(graph: Graph, reading: Reading) -> Links:
    _invert_distances(graph, reading)
    n, ends = len(graph.ids), graph.ends
    weights = np.ones(len(ends)) if graph.weights is None else graph.weights
    is_loop, is_gap = ends[:, 0] == ends[:, 1], np.isnan(weights)
    if n_loops := int((is_loop & ~is_gap & (weights != 0)).sum()):
        reading.note(f"Dropped {counted(n_loops, 'self-loop')}: the model has no diagonal.")
    unobserved = ends[is_gap & ~is_loop]
    if (n_empty := len(unobserved) - graph.n_coded) > 0:
        reading.note(f"Unobserved, being empty or NA: {counted(n_empty, 'cell')}.")
    listed = ~is_loop & ~is_gap
    positive = listed & (weights > 0)

    def matrix(pairs: np.ndarray) -> sparse.csr_array:
        return validation.pattern(pairs[:, 0], pairs[:, 1], n)

    def pattern(rows: np.ndarray) -> sparse.csr_array:
        pairs = ends[rows]
        if graph.two_way is not None:
            pairs = np.concatenate([pairs, ends[rows & graph.two_way, ::-1]])
        return matrix(pairs)

    gaps, directed = matrix(unobserved), None
    if reading.options["count_repeats"] and not graph.is_matrix:
        directed = _direction(graph, [pattern(positive)], gaps + gaps.T, reading)
        weights = graph.weights = _added_up(graph, weights, positive, directed, reading)
    kept = listed & (weights > _threshold(graph, weights[listed], reading))
    adjacency = pattern(kept)
    if directed is None:
        if n_repeats := int(kept.sum()) - matrix(ends[kept]).nnz:
            rule = "" if reading.weights is None else " A pair counts by its largest weight."
            reading.choices["count_repeats"] = False
            reading.note(
                f"Merged {counted(n_repeats, 'repeated link')}.{rule} To add them up as weights, "
                "set count_repeats."
            )
        # All the listed pairs decide, so that moving the threshold does not flip the direction.
        patterns = [adjacency] if (positive == kept).all() else [pattern(positive), adjacency]
        directed = _direction(graph, patterns, gaps + gaps.T, reading)
    reading.choices["directed"] = directed
    return Links(adjacency if directed else adjacency + adjacency.T, unobserved, directed)


def _invert_distances(graph: Graph, reading: Reading) -> None:
    if graph.weights is None:
        return
    column, is_asked = reading.choices["weight_column"], reading.options["invert_weights"]
    is_distance = link_values.names_distance(column or "") or _is_metric(graph)
    if is_distance and is_asked is None:
        reading.warn(
            link_values.DISTANCE.format(repr(column) if column else "this file"),
            Candidate("strengths, as they stand", {"invert_weights": False}),
            Candidate("distances, so that the nearest are strongest", {"invert_weights": True}),
            *[Candidate("links without weights", {"weight_column": ""})] * bool(column),
        )
    if reading.choose("invert_weights", False if is_distance else None):
        is_apart = graph.weights > 0
        graph.weights = np.divide(1, graph.weights, out=graph.weights.copy(), where=is_apart)
        reading.note("Each weight was replaced by 1 divided by it, so the nearest are strongest.")


def _is_metric(graph: Graph) -> bool:
    """Whether every pair has a value, and no detour is shorter. Strengths so uneven have some."""
    n, weights = min(len(graph.ids), _MOST_PLACES), graph.weights
    if weights is None or n < _LEAST_PLACES or len(weights) < graph.n_pairs(directed=False):
        return False
    among = (graph.ends < n).all(axis=1)
    direct = np.zeros((n, n))
    direct[tuple(graph.ends[among].T)] = np.nan_to_num(weights[among])
    direct = np.maximum(direct, direct.T)
    apart = direct[np.triu_indices(n, 1)]
    if not 0 < 3 * apart.min() < apart.max():
        return False
    shortest = (direct[:, :, None] / 2 + direct / 2).min(axis=1)
    return bool((direct / 2 <= 1.05 * shortest).all())  # they are rounded, and roads wind


def _added_up(
    graph: Graph, weights: np.ndarray, rows: np.ndarray, directed: bool, reading: Reading
) -> np.ndarray:
    """Each of these rows gets the total of its pair."""
    keys, totals = link_values.pair_keys(graph.ends[rows], len(graph.ids), directed), weights.copy()
    _, pair = np.unique(keys, return_inverse=True)
    totals[rows] = np.bincount(pair, weights[rows])[pair]
    what = "number of its rows" if graph.weights is None else "sum of its rows' weights"
    reading.choices["count_repeats"] = True
    reading.note(f"The weight of a pair is the {what}{'' if directed else ', either way round'}.")
    return totals


def _threshold(graph: Graph, weights: np.ndarray, reading: Reading) -> float:
    if graph.weights is None or (weights == 1).all():
        if reading.options["threshold"]:
            reading.note("The links have no weights, so the threshold was not used.")
        return 0.0
    reading.weights = weights
    threshold = reading.choose("threshold", 0.0)
    _doubt_two_values(graph, weights, reading)
    n_below = int((weights <= threshold).sum())
    column = reading.choices["weight_column"]
    reading.note(
        f"The weights{f' in {column!r}' if column else ''} run from {weights.min():g} to "
        f"{weights.max():g}. Each above the threshold of {threshold:g} is a link, and keeps its "
        "weight" + (f"; {n_below:,} of {len(weights):,} are not above it." if n_below else ".")
    )
    if threshold < 0 and graph.is_matrix:
        reading.note("The zeros of a matrix are non-links whatever the threshold.")
    return threshold


def _doubt_two_values(graph: Graph, weights: np.ndarray, reading: Reading) -> None:
    """Surveys code yes and no as 1 and 2, which would make every pair a link."""
    n = len(graph.ids)
    is_full = graph.is_matrix and graph.sides is None and len(weights) == n * (n - 1) >= 20
    if is_full and weights.min() > 0 and len(values := np.unique(weights).tolist()) == 2:
        low, high = values
        reading.weigh(
            f"Every pair has the value {low:g} or {high:g}. If {high:g} means no link, replace it "
            "by 0.",
            [
                Candidate("a link for every pair", {"threshold": 0.0}),
                Candidate(f"a link where the value is {high:g}", {"threshold": low}),
            ],
        )


def _count_ways(links: sparse.csr_array, gaps: sparse.csr_array) -> tuple[int, int]:
    """How many pairs are linked one way only, and how many both ways."""
    return ((links > links.T) > gaps).nnz, links.multiply(links.T).nnz // 2


def _direction(
    graph: Graph, patterns: list[sparse.csr_array], gaps: sparse.csr_array, reading: Reading
) -> bool:
    wanted = reading.options["directed"]
    counts = [_count_ways(links, gaps) for links in patterns]
    one_way, both_ways = counts[-1]
    if graph.sides is not None:
        if wanted or graph.directed or both_ways:
            reading.note("A bipartite network has no direction, so that of its links was dropped.")
        return False
    is_never_returned = counts[0][0] and not counts[0][1]
    if wanted is None and graph.directed is None and graph.leans_directed and is_never_returned:
        reading.note(
            "By its headings or its other layers, the file's links run one way, so it was read as "
            "directed. The directed option overrides this."
        )
        return True
    if wanted is None and graph.directed is None:
        directed, reason = _infer(graph, patterns, gaps, counts)
        if graph.roles and counts[0][0] and not directed:
            reading.warn(
                f"The headers {listing(graph.roles)} may be the two roles in a one-way link.",
                Candidate("links without a direction", {"directed": False}),
                Candidate(f"links from {shown(graph.roles[0])}", {"directed": True}),
            )
        reading.note(
            f"The file does not say whether it is directed. {reason}, so it was read as "
            f"{'directed' if directed else 'undirected'}. The directed option overrides this."
        )
        return directed
    directed = bool(graph.directed if wanted is None else wanted)
    if graph.directed is not None and directed != graph.directed:
        stated = "directed" if graph.directed else "undirected"
        reading.note(f"The file says that it is {stated}, which the directed option overrode.")
    if directed and graph.two_way is not None:
        n_two_way = counted(int(graph.two_way.sum()), "undirected link")
        reading.note(f"The file also has {n_two_way}, which run both ways.")
    elif directed and both_ways and not one_way:
        reading.note("Every link runs both ways, so the network may be better read as undirected.")
    elif not directed and one_way and (both_ways or graph.is_matrix):
        what = "The matrix is not symmetric" if graph.is_matrix else "Only some links run both ways"
        reading.note(
            f"{what}, but the network is undirected: a pair linked either way is one link "
            f"({one_way:,} one way, {both_ways:,} both ways)."
        )
    elif not directed and both_ways and not graph.is_matrix:
        reading.note(f"Merged the two directions of {counted(both_ways, 'pair')}.")
    return directed


def _infer(
    graph: Graph,
    patterns: list[sparse.csr_array],
    gaps: sparse.csr_array,
    counts: list[tuple[int, int]],
) -> tuple[bool, str]:
    links = patterns[0]
    for one_way, both_ways in counts:
        if one_way and both_ways:
            return (
                True,
                f"Some pairs are linked one way ({one_way:,}) and some both ({both_ways:,})",
            )
    if not counts[0][0]:
        if counts[-1][0] or _is_complete_and_lopsided(graph, patterns[-1] + gaps):
            return True, "The weights differ between the two directions"
        return False, "Every linked pair is listed both ways"
    if not graph.is_matrix:
        return False, "No pair is listed both ways"
    if sparse.triu(links).nnz and sparse.tril(links).nnz:
        return True, "The matrix is not symmetric"
    return False, "Only one triangle of the matrix has links"


def _is_complete_and_lopsided(graph: Graph, linked_or_unobserved: sparse.csr_array) -> bool:
    """Where every pair is a link, only the weights can show a direction."""
    n = len(graph.ids)
    if graph.weights is None or linked_or_unobserved.nnz < n * (n - 1):
        return False
    known = ~np.isnan(graph.weights)
    return link_values.count_lopsided(graph.ends[known], graph.weights[known], n) > 0
