"""Where to draw the nodes: by their links alone, in a disc for each block, or at their factors."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from scipy.stats import rankdata

from lfbm.engine.result.predictor import Predictor
from lfbm.evaluation.block_summary import BlockCounts, count_between
from lfbm.evaluation.node_columns import prominence
from lfbm.network import Network
from lfbm.runtime import Steps, finish, kernel

MOST_DRAWN_NODES = 3_000
MOST_DRAWN_LINKS = 6_000
_ROUNDS = 80
_REPULSIONS_A_ROUND = 2_000_000
_DISC_GAP = 1.3
_FAINT = 1e-6
_FORCE_ROUNDS = 150  # from a start at the graph distances, more move little
_FORCE_REPULSIONS = 600_000  # pairs a round; in a larger component a random share of nodes repels
_MOST_TWO_STEP_WALKS = 5_000_000  # past this, counting shared neighbours would be slow
_PIVOTS = 24  # nodes from which distances are measured for the start
_GRAVITY = 0.25  # keeps long chains from making the rest of a drawing small
_CROWDED = 20  # links at the mean node, past which a weighted network is laid out by its heaviest
_HEAVIEST_AT_A_NODE = 6
_PAGE_SHAPE = 1.35  # width over height
_EVENING = (
    0.35  # how far each coordinate moves toward an even spread, in which all keep their order
)
_ELBOW_ROOM = 0.55  # the least distance between nodes, as a share of what an even spread gives
_EASING_ROUNDS = 25


def force_layout(network: Network, seed: int = 0) -> np.ndarray:
    """(n, 2) positions from the links alone: links pull, and all nodes push each other away.

    The middle is at 0, and the longer side, mostly the first, runs from −1 to 1.
    """
    return finish(force_steps(network.adjacency, seed))


def force_steps(adjacency: sparse.csr_array, seed: int = 0) -> Steps[np.ndarray]:
    """`force_layout` for a matrix of links. Components are drawn apart, the largest first."""
    links = sparse.csr_array(adjacency + adjacency.T > 0).astype(np.float64)
    component = csgraph.connected_components(links, directed=False)[1]
    sizes, rng = np.bincount(component), np.random.default_rng(seed)
    order = np.lexsort((component, -sizes[component]))
    links, n = links[order][:, order], len(order)
    drawings, start = [], 0
    for size in np.sort(sizes)[::-1].tolist():
        if size <= 2:
            drawings.append(np.array([[0.0, 0.0], [0.0, 0.8]])[:size])
        else:
            own = links[start : start + size, start : start + size]
            points = _at_graph_distances(own, rng)
            for share in _spread(points, own, rng):
                yield (start + share * size) / n
            drawings.append(_lying_down(points))
        start += size
    points = np.empty((n, 2))
    points[order] = _packed(drawings)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / max(np.abs(points).max(), _FAINT)


def link_layout(network: Network) -> Steps[np.ndarray]:
    """`force_layout` for any network, however large or dense.

    Nodes that are too many to draw stand among their drawn neighbours, in case one is looked for.
    """
    nodes, links = _drawn_nodes(network), network.adjacency
    if network.weights is not None and network.degrees.mean() > _CROWDED:
        links = _heaviest_links(network.weights)
    points = np.zeros((network.n_nodes, 2))
    points[nodes] = _with_elbow_room((yield from force_steps(links[nodes][:, nodes])))
    if len(rest := np.setdiff1d(np.arange(network.n_nodes), nodes)):
        near = sparse.csr_array(links + links.T)[rest][:, nodes]
        points[rest] = near @ points[nodes] / near.sum(axis=1).clip(1)[:, None]
        points[rest] += np.random.default_rng(0).normal(0, 0.03, (len(rest), 2))
    return points


def _with_elbow_room(points: np.ndarray) -> np.ndarray:
    """Widened toward the shape of a page, and with more of it given to the crowded parts."""
    wide, high = np.ptp(points, axis=0).clip(_FAINT)
    even = rankdata(points, axis=0) / len(points) * [wide, high]
    points = (1 - _EVENING) * points + _EVENING * even
    points = points * [np.clip(_PAGE_SHAPE * high / wide, 1, _PAGE_SHAPE), 1]
    least = _ELBOW_ROOM * np.sqrt(np.ptp(points, axis=0).prod() / len(points))
    for _ in range(_EASING_ROUNDS):
        i, j = KDTree(points).query_pairs(least, output_type="ndarray").T
        apart = points[i] - points[j]
        lengths = np.hypot(*apart.T).clip(_FAINT)
        push = 0.4 * apart * ((least - lengths) / lengths)[:, None]
        np.add.at(points, i, push)
        np.subtract.at(points, j, push)
    return points


def _heaviest_links(weights: sparse.csr_array) -> sparse.csr_array:
    """Where nearly all pairs link, only the heavy links say who belongs near whom."""
    either_way = sparse.csr_array(weights + weights.T)
    rows = np.repeat(np.arange(either_way.shape[0]), np.diff(either_way.indptr))
    order = np.lexsort((np.random.default_rng(0).random(len(rows)), -either_way.data, rows))
    kept = order[np.arange(len(rows)) - either_way.indptr[rows] < _HEAVIEST_AT_A_NODE]
    cells = rows[kept], either_way.indices[kept]
    return sparse.csr_array((np.ones(len(kept)), cells), shape=either_way.shape)


def _at_graph_distances(links: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """Brandes and Pich's pivot scaling, as a start that is already untangled."""
    n = links.shape[0]
    pivots = rng.choice(n, min(n, _PIVOTS), replace=False)
    squares = csgraph.dijkstra(links, indices=pivots, unweighted=True).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    return n * axes / 2 + rng.normal(0, 0.3, (n, 2))


def _spread(points: np.ndarray, links: sparse.csr_array, rng: np.random.Generator) -> Steps[None]:
    """Fruchterman and Reingold's rounds, in place. It yields the share done.

    A link pulls less the more links its ends have, so that a clique leaves room for its names. Of
    a node's links, those to nodes with which it shares neighbours pull most.
    """
    n, degrees = len(points), np.diff(links.indptr)
    i, j = links.nonzero()
    ties = np.ones(len(i))
    if np.square(degrees, dtype=float).sum() <= _MOST_TWO_STEP_WALKS:
        ties += (links @ links)[i, j]
    totals = np.bincount(i, ties, n)
    strengths = ties / np.sqrt(totals[i] * totals[j]) * n**0.25
    n_rounds, n_pushing = min(_FORCE_ROUNDS, 20 + 3 * n), min(n, max(_FORCE_REPULSIONS // n, 20))
    for done in range(n_rounds):
        near = points.astype(np.float32)
        pushing = near if n_pushing == n else near[rng.choice(n, n_pushing, replace=False)]
        push = np.square(near[:, :1] - pushing[:, 0])
        push += np.square(near[:, 1:] - pushing[:, 1])
        push = np.reciprocal(push + np.float32(0.01), out=push)
        force = (near * push.sum(axis=1, keepdims=True) - push @ pushing) * (n / n_pushing)
        along = points[j] - points[i]
        pull = strengths * np.hypot(*along.T)
        force = force + np.column_stack([np.bincount(i, pull * each, n) for each in along.T])
        force -= _GRAVITY * points
        # Dividing by the stiffness stops nodes from swinging about their places.
        move = force / (1 + 1.5 * np.bincount(i, pull, n))[:, None]
        most = 0.25 * np.sqrt(n) * (1 - done / n_rounds) ** 2
        points += move * (most / np.hypot(*move.T).clip(most))[:, None]
        yield done / n_rounds


def _lying_down(points: np.ndarray) -> np.ndarray:
    """Turned so that it is wider than high, and scaled to about a unit of area for each node."""
    points = points - points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    points -= points.min(axis=0)
    return points * (1.3 * np.sqrt(len(points)) / points.max())


def _packed(drawings: list[np.ndarray]) -> np.ndarray:
    """Side by side in columns, none higher than the first drawing or than a squarish whole."""
    gap = 0.6
    boxes = np.array([each.max(axis=0) for each in drawings]) + gap
    height = max(boxes[:, 1].max(), np.sqrt(boxes.prod(axis=1).sum() / 1.5))
    placed, left, right, top = [], 0.0, 0.0, 0.0
    for drawing, (wide, high) in zip(drawings, boxes.tolist(), strict=True):
        if top + high > height + _FAINT:
            left, top = right, 0.0
        placed.append(drawing + np.array([left, -top - high]))
        right, top = max(right, left + wide), top + high
    return np.vstack(placed)


@dataclass(frozen=True, eq=False)
class BlockLayout:
    points: np.ndarray  # (n, 2)
    centres: np.ndarray  # (K, 2)
    radii: np.ndarray  # (K,) 0 for an empty block


def block_layout(network: Network, blocks: np.ndarray, n_blocks: int) -> Steps[BlockLayout]:
    """A disc for each block, with area in proportion to its size, and a force layout in each."""
    counts, n = count_between(network, blocks, n_blocks), network.n_nodes
    radii = np.sqrt(counts.sizes / n)
    centres = block_centres(counts)
    rng = np.random.default_rng(0)
    order = np.lexsort((rng.random(n), blocks))  # a block's nodes are one run, in random order
    either_way = sparse.csr_array(network.adjacency + network.adjacency.T)[order][:, order]
    bounds, own = np.concatenate([[0], np.cumsum(counts.sizes)]), blocks[order].astype(np.int64)
    toward = centres - centres[:, None]
    toward /= np.linalg.norm(toward, axis=2, keepdims=True) + _FAINT
    graph = (either_way.indptr.astype(np.int64), either_way.indices.astype(np.int64), own, bounds)
    local = rng.normal(0, 0.4, (n, 2))
    for done in range(_ROUNDS):
        step = 0.3 * (1 - done / _ROUNDS) ** 2
        _push_and_pull(local, graph, toward, max(_REPULSIONS_A_ROUND // n, 10), done, step)
        yield done / _ROUNDS
    points = np.empty((n, 2))
    for block in np.flatnonzero(counts.sizes):
        run = slice(bounds[block], bounds[block + 1])
        points[order[run]] = centres[block] + radii[block] * _filling_a_disc(local[run])
    return BlockLayout(points, centres, radii)


def block_centres(counts: BlockCounts) -> np.ndarray:
    """(K, 2) linked blocks near each other, drawn together until their discs almost touch."""
    links, radii = counts.links + counts.links.T, np.sqrt(counts.sizes / counts.sizes.sum())
    used = np.flatnonzero(radii)
    ties = links[np.ix_(used, used)] * (1 - np.eye(len(used)))
    graph = nx.from_numpy_array(np.sqrt(ties / max(ties.max(), 1)) + 0.05)
    points = 2 * np.array(list(nx.spring_layout(graph, seed=0).values()))
    least = _DISC_GAP * (radii[used] + radii[used, None]) * (1 - np.eye(len(used)))
    for squeeze in np.repeat([0.01, 0.0], 100):
        points *= 1 - squeeze * np.array([0.5, 2])  # screens are wider than they are high
        apart = points[:, None] - points
        distances = np.linalg.norm(apart, axis=2) + _FAINT
        points += (apart * ((least - distances).clip(0) / distances / 2)[:, :, None]).sum(axis=1)
    points -= points.mean(axis=0)
    centres = np.zeros((len(radii), 2))
    centres[used] = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return centres


@kernel
def _push_and_pull(
    points: np.ndarray, graph: tuple, toward: np.ndarray, most_mates: int, turn: int, step: float
) -> None:
    """One round of Fruchterman and Reingold in each block. A link that leaves the block pulls
    toward the other's disc. In a large block, only some mates repel in each round."""
    starts, others, blocks, bounds = graph
    for i in range(len(points)):
        first, size = bounds[blocks[i]], bounds[blocks[i] + 1] - bounds[blocks[i]]
        x, y = points[i, 0], points[i, 1]
        force_x, force_y, n_mates = -x, -y, min(size, most_mates)
        begin = first + (i + turn * n_mates) % (size - n_mates + 1)
        for j in range(begin, begin + n_mates):
            dx, dy = x - points[j, 0], y - points[j, 1]
            push = 1 / (n_mates * (dx * dx + dy * dy + 1e-4))
            force_x, force_y = force_x + dx * push, force_y + dy * push
        for j in others[starts[i] : starts[i + 1]]:
            pull = 3 / np.sqrt((starts[i + 1] - starts[i]) * (starts[j + 1] - starts[j]))
            if blocks[j] == blocks[i]:
                dx, dy = points[j, 0] - x, points[j, 1] - y
            else:
                dx, dy = toward[blocks[i], blocks[j], 0] / 2, toward[blocks[i], blocks[j], 1] / 2
            force_x, force_y = force_x + dx * pull, force_y + dy * pull
        scale = step / max(np.hypot(force_x, force_y), 0.3)
        points[i, 0], points[i, 1] = x + force_x * scale, y + force_y * scale


def _filling_a_disc(points: np.ndarray) -> np.ndarray:
    """The same directions from the middle, at distances that cover the unit disc evenly."""
    centred = points - points.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=1) + _FAINT
    even = np.sqrt((np.argsort(np.argsort(lengths)) + 0.5) / (len(points) + 1))
    return centred * (0.95 * even / lengths)[:, None]


@dataclass(frozen=True, eq=False)
class FactorAxes:
    """U·Vᵀ = senders·receiversᵀ, turned so that each axis explains all it can of what is left.

    The fit fixes only that product, so the columns of U and V themselves mean nothing.
    """

    senders: np.ndarray  # (n, axes)
    receivers: np.ndarray
    shares: np.ndarray  # (axes,) of the product's sum of squares


def factor_axes(predictor: Predictor) -> FactorAxes:
    """Undirected, the product is made symmetric first, and each receiver axis is ± the sender's."""
    p, sides = predictor.parameters, predictor.sides
    U, V = p.U.astype(np.float64), p.V.astype(np.float64)
    if sides is not None:
        U, V = U * (sides == 0)[:, None], V * (sides == 1)[:, None]
    if predictor.directed or sides is not None:
        (left, R), (right, S) = np.linalg.qr(U), np.linalg.qr(V)
        turn_left, values, turn_right = np.linalg.svd(R @ S.T)
        left, right = left @ turn_left, right @ turn_right.T
    else:
        basis = np.linalg.qr(np.hstack([U, V]))[0]
        core = (basis.T @ U) @ (V.T @ basis)
        signed, turn = np.linalg.eigh((core + core.T) / 2)
        order = np.argsort(-np.abs(signed))
        left, values = basis @ turn[:, order], np.abs(signed[order])
        right = left * np.sign(signed[order])
    kept = np.flatnonzero(values[: p.n_factors] > _FAINT)
    scale = np.sqrt(values[kept]) * np.where((left[:, kept] ** 3).sum(axis=0) < 0, -1, 1)
    shares = values[kept] ** 2 / (values @ values)
    return FactorAxes(left[:, kept] * scale, right[:, kept] * scale, shares)


def factor_layout(network: Network, found: FactorAxes) -> np.ndarray:
    """(n, 2) the two directions in which nodes differ most, as senders and receivers together.

    With a single factor, the second is the number of links. Each is scaled to fill the drawing.
    """
    both = found.senders + found.receivers if network.bipartite else found.senders
    if network.directed:
        both = np.hstack([found.senders, found.receivers])
        both = both @ np.linalg.svd(both, full_matrices=False)[2].T
    points = np.column_stack([both[:, :2], np.log1p(network.degrees)])[:, :2]
    return points / np.maximum(np.ptp(points, axis=0), _FAINT) * [_PAGE_SHAPE, 1]


@dataclass(frozen=True, eq=False)
class DrawnPart:
    """As much of a network as a browser draws quickly."""

    nodes: np.ndarray
    links: np.ndarray  # (m, 2) among `nodes`
    own_links: np.ndarray  # (any, 2) those of the node that was searched for


def _drawn_nodes(network: Network) -> np.ndarray:
    return np.sort(np.argsort(-prominence(network), kind="stable")[:MOST_DRAWN_NODES])


def drawn_part(
    network: Network, found: int | None = None, predicted: np.ndarray | None = None
) -> DrawnPart:
    """The best linked nodes, with their heaviest links or else a fixed sample of them.

    It always holds `found` with its links, and the ends of the `predicted` pairs.
    """
    links, rng = network.links, np.random.default_rng(0)
    shown = np.zeros(network.n_nodes, dtype=bool)
    shown[_drawn_nodes(network)] = True
    among = links[shown[links].all(axis=1)]
    among = among[rng.permutation(len(among))]
    among = among[np.argsort(-network.weights_of(among), kind="stable")[:MOST_DRAWN_LINKS]]
    own = links[:0]
    if found is not None:
        own = links[(links == found).any(axis=1)][:MOST_DRAWN_NODES]
        shown[found] = shown[own] = True
    if predicted is not None:
        shown[predicted] = True
    return DrawnPart(np.flatnonzero(shown), among, own)
