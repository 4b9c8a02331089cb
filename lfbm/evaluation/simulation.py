"""Networks drawn from a fit, set against the real one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit

from lfbm.engine.model.parameters import Predictor
from lfbm.engine.result.draws import Draw
from lfbm.engine.result.predictor import PosteriorPredictor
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
    if isinstance(predictor, PosteriorPredictor):
        draws = yield from draw_from_posterior(network, predictor, nodes, n_simulations, rng)
    else:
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
    """`count` networks on these nodes, each undirected link in one direction only.

    A Poisson count of rate log(1 + e^H) is above 0 with probability σ(H). So one pass throws the
    points of all the networks at once, and costs no random number for each pair and network.
    """
    rows, columns = (
        np.flatnonzero(np.isin(nodes, ends))
        for ends in (network.mask.senders, network.mask.receivers)
    )
    symmetric = not network.directed and not network.bipartite
    height, n_drawn = max(1, _CELLS_AT_ONCE // max(len(columns), 1)), 0
    points = [np.empty((2, 0), np.int32)]
    for top in range(0, len(rows) if len(columns) else 0, height):
        panel, ends = rows[top : top + height], columns[top:] if symmetric else columns
        rates = np.log1p(np.exp(predictor.grid(nodes[panel], nodes[ends]).clip(-40, _SURE)))
        running = np.cumsum(rates, dtype=np.float64)
        n_points = rng.poisson(count * running[-1])
        if (n_drawn := n_drawn + n_points) > _MOST_DRAWS:
            raise InputError(
                "The fit predicts so many links that networks drawn from it would not fit in "
                "memory. Let it run to its end, or raise the penalties."
            )
        cells = np.searchsorted(running, np.sort(rng.random(n_points)) * running[-1])
        i, j = panel[cells // len(ends)], ends[cells % len(ends)]
        keep = network.mask.observed(nodes[i], nodes[j]) & ((i < j) | (not symmetric))
        points.append(np.array([i[keep], j[keep]], dtype=np.int32))
        yield 0.5 * top / len(rows)
    (i, j), m = np.hstack(points), len(nodes)
    stacked_rows = rng.integers(count, size=len(i), dtype=np.int32) * m + i
    stacked = sparse.csr_array((np.ones(len(i), bool), (stacked_rows, j)), shape=(count * m, m))
    return [stacked[k * m : (k + 1) * m].astype(np.float64) for k in range(count)]


def draw_from_posterior(
    network: Network,
    predictor: PosteriorPredictor,
    nodes: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> Steps[list[sparse.csr_array]]:
    """As `draw_networks`, but each network from a draw of its own, and a pair's arcs together."""
    m, networks = len(nodes), []
    height = max(1, _CELLS_AT_ONCE // (4 * m))
    for done, index in enumerate(np.linspace(0, len(predictor.draws) - 1, count).round()):
        draw, arcs = predictor.draws[int(index)], []
        for top in range(0, m, height):
            rows, columns = nodes[top : top + height], nodes[top:]
            forth, back = _draw_pairs(draw, predictor, rows, columns, rng)
            arcs += [top + np.argwhere(np.triu(forth, 1))]
            arcs += [top + np.argwhere(np.triu(back, 1))[:, ::-1]]
            yield 0.5 * (done + top / m) / count
        i, j = np.vstack(arcs).T
        keep = network.mask.observed(nodes[i], nodes[j])
        networks.append(sparse.csr_array((np.ones(keep.sum()), (i[keep], j[keep])), shape=(m, m)))
    return networks


def _draw_pairs(
    draw: Draw,
    predictor: PosteriorPredictor,
    rows: np.ndarray,
    columns: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The arcs from rows to columns, and those back, which an undirected network lacks."""

    def log_odds(back: bool) -> np.ndarray:
        grid = draw.arc_grid(rows, columns, back)
        for beta, x in zip(draw.beta, predictor.covariates, strict=True):
            grid += beta * (x.grid(columns, rows).T if back else x.grid(rows, columns))
        return grid

    def tossed(grid: np.ndarray) -> np.ndarray:
        return rng.random(grid.shape, np.float32) < expit(grid)

    forth = log_odds(back=False)
    if not predictor.directed:
        return tossed(forth), np.zeros(forth.shape, dtype=bool)
    # The first arc is drawn with the second summed out, and the second given the first.
    back, rho = log_odds(back=True), np.float32(draw.reciprocity)
    first = tossed(forth + np.logaddexp(0, back + rho) - np.logaddexp(0, back))
    return first, tossed(back + rho * first)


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
