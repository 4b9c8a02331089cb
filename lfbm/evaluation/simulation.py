"""Networks drawn from a fit, set against the real one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lfbm.engine.result.predictor import Predictor
from lfbm.errors import InputError
from lfbm.network import Network
from lfbm.runtime import Steps

N_SIMULATIONS = 40
MOST_NODES = 9_000  # every pair is visited, so a larger network is checked on a random part
MOST_LINKS = 100_000
_MOST_DRAWS = 20_000_000
_CELLS_AT_ONCE = 1 << 20
_SURE = 12.0  # log-odds beyond this would only repeat a link that is certain already


@dataclass(frozen=True, eq=False)
class Statistic:
    name: str
    real: float
    simulated: np.ndarray

    @property
    def verdict(self) -> str:
        """Where the simulations lie: "too low", "too high", or "matches" if on both sides."""
        if self.simulated.max() < self.real:
            return "too low"
        return "too high" if self.simulated.min() > self.real else "matches"


@dataclass(frozen=True, eq=False)
class Simulation:
    statistics: list[Statistic]
    real_degrees: np.ndarray  # (m,) for the m nodes that took part
    simulated_degrees: np.ndarray  # (simulations, m)

    def verdict(self) -> str:
        missed = [
            f"{each.name.lower()} ({each.verdict})"
            for each in self.statistics
            if each.verdict != "matches"
        ]
        if not missed:
            return "The real network lies within the range of the simulated ones on every count."
        return f"Every simulated network misses the real one on: {', '.join(missed)}."


def simulate(
    network: Network, predictor: Predictor, seed: int, n_simulations: int = N_SIMULATIONS
) -> Steps[Simulation]:
    """Draw each observed pair of `network` anew, with the fit's probability. Yields progress."""
    rng = np.random.default_rng([seed, 5])
    n = network.n_nodes
    share = min(1, MOST_NODES / n, np.sqrt(MOST_LINKS / max(network.n_links, 1)))
    nodes = np.sort(rng.permutation(n)[: round(share * n)])
    draws = yield from draw_networks(network, predictor, nodes, n_simulations, rng)
    real = sparse.csr_array(network.adjacency[nodes][:, nodes])
    measures, degrees = [], []
    for done, links in enumerate([real, *draws]):
        if done and not network.directed:
            links = sparse.csr_array(links + links.T)
        measures.append(measure(links, network.directed, network.bipartite))
        degrees.append(links.sum(axis=1) + network.directed * links.sum(axis=0))
        yield 0.5 + 0.5 * done / n_simulations
    statistics = [
        Statistic(name, value, np.array([each[name] for each in measures[1:]]))
        for name, value in measures[0].items()
    ]
    return Simulation(statistics, degrees[0].astype(int), np.array(degrees[1:], dtype=int))


def draw_networks(
    network: Network, predictor: Predictor, nodes: np.ndarray, count: int, rng: np.random.Generator
) -> Steps[list[sparse.csr_array]]:
    """`count` networks on these nodes, shared out among the fit's draws. An undirected link
    is in one direction only."""
    chosen = np.linspace(0, len(predictor.draws) - 1, count).round().astype(int)
    networks: list[sparse.csr_array] = []
    for index, share in zip(*np.unique(chosen, return_counts=True), strict=True):
        one_draw = predictor.with_draws([predictor.draws[index]])
        found = [np.empty((3, 0), np.int64)]
        for done, arcs in _drawn_arcs(network, one_draw, nodes, share, rng):
            found.append(arcs)
            yield 0.5 * (len(networks) + share * done) / count
        (which, i, j), m = np.hstack(found), len(nodes)
        stacked = sparse.csr_array((np.ones(len(i)), (which * m + i, j)), shape=(share * m, m))
        networks += [stacked[k * m : (k + 1) * m] for k in range(share)]
    return networks


def _drawn_arcs(
    network: Network, predictor: Predictor, nodes: np.ndarray, count: int, rng: np.random.Generator
) -> Iterator[tuple[float, np.ndarray]]:
    """For each panel of rows, the share done and (3, arcs): which network, sender and receiver.

    A Poisson count of rate log(1 + odds) is above 0 with the probability that has those odds. So
    one pass finds the pairs that have any arc in all the networks at once, and costs no random
    number for each pair and network. Each such pair then draws which of its arcs it has.
    """
    rows, columns = (
        np.flatnonzero(np.isin(nodes, ends))
        for ends in (network.mask.senders, network.mask.receivers)
    )
    height, n_drawn = max(1, _CELLS_AT_ONCE // max(len(columns), 1)), 0
    for top in range(0, len(rows) if len(columns) else 0, height):
        panel, ends = rows[top : top + height], columns if network.bipartite else columns[top:]
        odds = _odds_of_outcomes(predictor, nodes[panel], nodes[ends])
        running = np.cumsum(np.log1p(odds.sum(axis=0)), dtype=np.float64)
        n_points = rng.poisson(count * running[-1])
        if (n_drawn := n_drawn + n_points) > _MOST_DRAWS:
            raise InputError(
                "The fit predicts so many links that networks drawn from it would not fit in "
                "memory. Let it run to its end, or raise the penalties."
            )
        cells = np.searchsorted(running, np.sort(rng.random(n_points)) * running[-1])
        cells, which = np.divmod(
            np.unique(cells * count + rng.integers(count, size=n_points)), count
        )
        i, j = panel[cells // len(ends)], ends[cells % len(ends)]
        is_pair = (i < j) | network.bipartite
        shares = odds[:, cells].cumsum(axis=0)
        outcome = (shares[:-1] < rng.random(len(cells)) * shares[-1]).sum(axis=0)
        there, back = np.array([which, i, j]), np.array([which, j, i])
        arcs = np.hstack([there[:, is_pair & (outcome != 1)], back[:, is_pair & (outcome > 0)]])
        yield top / len(rows), arcs[:, network.mask.observed(nodes[arcs[1]], nodes[arcs[2]])]


def _odds_of_outcomes(predictor: Predictor, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """(outcomes, cells) against no arc: of one from the row, and if links have a direction, of one
    back and of both."""

    def odds(back: bool) -> np.ndarray:
        return np.exp(next(predictor.arc_grids(rows, columns, back)).clip(-40, _SURE)).ravel()

    if not predictor.directed:
        return odds(back=False)[None]
    there, back = odds(back=False), odds(back=True)
    mutual = np.exp(np.float32(predictor.parameters.reciprocity or 0))
    return np.array([there, back, there * back * mutual])


def measure(links: sparse.csr_array, directed: bool, bipartite: bool) -> dict[str, float]:
    """The counts by which networks are compared. Undirected `links` are symmetric."""
    sent, received = links.sum(axis=1), links.sum(axis=0)
    result = {"Links": links.nnz / (1 if directed else 2)}
    if directed:
        result["Spread of out-degrees"], result["Spread of in-degrees"] = sent.std(), received.std()
        result["Reciprocity"] = links.multiply(links.T).sum() / max(links.nnz, 1)
    else:
        result["Spread of degrees"] = sent.std()
    result["Nodes with no link"] = np.count_nonzero(sent + received == 0)
    # With nodes in order of degree, no hub multiplies the paths that must be listed.
    order = np.argsort(sent + received, kind="stable")
    either_way = sparse.csr_array(links.maximum(links.T))[order][:, order]
    upward = sparse.triu(either_way, format="csr")
    if bipartite:  # it has no triangles; each square is counted from its highest corner
        paths = sparse.triu(either_way @ upward, k=1).data
        result["Squares"] = (paths * (paths - 1)).sum() / 2
    else:
        result["Triangles"] = (upward @ upward).multiply(upward).sum()
    return {name: float(value) for name, value in result.items()}
