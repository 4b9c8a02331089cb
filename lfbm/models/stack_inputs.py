"""What the stack knows of a pair besides the LFBM's log-odds. All of it is read off one network."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lfbm.engine.kernels import spectral
from lfbm.engine.model.attributes import encode
from lfbm.models import walks
from lfbm.models.cells import row_products
from lfbm.network import Network

Input = Callable[[np.ndarray, np.ndarray], np.ndarray]  # two ends -> (m,) values
Inputs = Iterator[tuple[str, Input]]

_ATTRIBUTE_AXES = 128
_ATTRIBUTE_STEPS = (1, 4)


def families(network: Network, whole: Network, seed: int) -> Iterator[tuple[str, Inputs]]:
    """Named functions of pairs, one at a time, under the term by which they explain a pair.

    `whole` holds `network`'s links and perhaps more. It decides only what is too slow to count,
    so that inner splits get the same inputs as it does.
    """
    links, rng = walks.either_way(network), np.random.default_rng(seed)
    yield "degrees", _degree_inputs(network, links)
    yield "shared neighbours", _neighbour_inputs(network, links)
    yield "longer paths", _path_inputs(network, links, whole)
    if network.directed:
        yield "reciprocity", _reverse_inputs(network)
        yield "directed paths", _directed_path_inputs(network, whole)
    yield "attributes", _attribute_inputs(network, links, rng)


def _of_ends(name: str, values: np.ndarray, ordered: bool) -> Inputs:
    if ordered:
        yield f"{name}, first node", lambda i, j: values[i]
        yield f"{name}, second node", lambda i, j: values[j]
    else:
        yield f"{name}, lower", lambda i, j: np.minimum(values[i], values[j])
        yield f"{name}, higher", lambda i, j: np.maximum(values[i], values[j])


def _root(count: Input) -> Input:
    return lambda i, j: np.sqrt(count(i, j))


def _degree_inputs(network: Network, links: sparse.csr_array) -> Inputs:
    degrees, ordered = links.sum(axis=1), network.directed or network.bipartite
    yield from _of_ends("log degree", np.log1p(degrees), ordered)
    yield from _of_ends("has no link", degrees == 0, ordered)
    yield from _of_ends("has one link", degrees == 1, ordered)
    logs = np.log1p(degrees)
    yield "product of log degrees", lambda i, j: logs[i] * logs[j]
    if network.directed:
        out, into = network.adjacency.sum(axis=1), network.adjacency.sum(axis=0)
        yield from _of_ends("log links sent", np.log1p(out), True)
        yield from _of_ends("log links received", np.log1p(into), True)
        yield from _of_ends("sends none", out == 0, True)
        yield from _of_ends("receives none", into == 0, True)


def _neighbour_inputs(network: Network, links: sparse.csr_array) -> Inputs:
    if network.bipartite:
        return
    degrees = links.sum(axis=1).clip(1)
    allocation = walks.Walks(walks.scaled(links, columns=1 / degrees), links)
    yield "resource allocation", _root(allocation)
    unit = walks.scaled(links, rows=1 / np.sqrt(degrees))
    yield "cosine of neighbours", walks.Walks(unit, unit)
    yield "root cosine of neighbours", _root(walks.Walks(unit, unit))


def _path_inputs(network: Network, links: sparse.csr_array, whole: Network) -> Inputs:
    components = connected_components(links, directed=False)[1]
    yield "same component", lambda i, j: components[i] == components[j]
    sizes = np.log(np.bincount(components))[components]
    yield from _of_ends("log size of component", sizes, network.directed or network.bipartite)
    degrees = links.sum(axis=1).clip(1)
    spread = 1 / np.sqrt(degrees)
    if walks.three_step_work(whole) <= walks.MOST_THREE_STEP_WORK:
        step = walks.scaled(links, columns=spread)
        yield "walks of three steps", _root(walks.Walks(step, step, middle=links))
        step = walks.scaled(links, columns=1 / degrees)
        yield "allocation over three steps", _root(walks.Walks(step, step, middle=links))
    if walks.pagerank_work(whole) <= walks.MOST_PAGERANK_WORK:
        ranks = walks.PageRanks(links)
        yield "log PageRank", lambda i, j: np.log(ranks(i, j) + 0.01 / network.n_nodes)


def _reverse_inputs(network: Network) -> Inputs:
    sent, received = network.adjacency, sparse.csr_array(network.adjacency.T)
    out, into = sent.sum(axis=1), received.sum(axis=1)
    yield "reverse link", lambda i, j: network.is_link(j, i)
    yield "reverse non-link", lambda i, j: network.mask.observed(j, i) & ~network.is_link(j, i)
    mutual = sent.multiply(received).sum(axis=1)
    returns, returned = (mutual + 0.5) / (into + 1), (mutual + 0.5) / (out + 1)
    yield "reverse link, returns", lambda i, j: network.is_link(j, i) * returns[i]
    yield "reverse link, returned", lambda i, j: network.is_link(j, i) * returned[j]


def _directed_path_inputs(network: Network, whole: Network) -> Inputs:
    sent, received = network.adjacency, sparse.csr_array(network.adjacency.T)
    out, into = sent.sum(axis=1), received.sum(axis=1)
    share = 1 / (out + into).clip(1)
    for name, first, last in (
        ("i → k → j", sent, received),
        ("i → k ← j", sent, sent),
        ("i ← k → j", received, received),
        ("i ← k ← j", received, sent),
    ):
        yield name, _root(walks.Walks(walks.scaled(first, columns=share), last))
    if walks.three_step_work(whole) <= walks.MOST_THREE_STEP_WORK:
        first = walks.scaled(sent, columns=1 / np.sqrt(into.clip(1)))
        last = walks.scaled(received, columns=1 / out.clip(1))
        yield "i → k ← l → j", _root(walks.Walks(first, last, middle=received))


def _cosine(points: np.ndarray) -> Input:
    unit = spectral.unit_rows(points)
    return lambda i, j: row_products(unit, unit, i, j)


def _attribute_inputs(
    network: Network, links: sparse.csr_array, rng: np.random.Generator
) -> Inputs:
    attributes = encode(network)
    for covariate in attributes.covariates:
        yield f"attributes: {covariate.name}", covariate.values
    if (vectors := attributes.vectors()) is None:
        return
    points = spectral.principal_components(vectors, min(_ATTRIBUTE_AXES, vectors.shape[1]), rng)
    yield "attributes' leading axes", _cosine(points)
    smooth = spectral.smoother(links)
    for steps in range(1, max(_ATTRIBUTE_STEPS) + 1):
        points = smooth(points)
        if steps in _ATTRIBUTE_STEPS:
            yield f"attributes smoothed {steps} times", _cosine(points)
