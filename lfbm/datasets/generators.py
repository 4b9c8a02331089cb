"""Synthetic networks with known truth. Each is drawn from the LFBM, its nodes in random order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, logit

from lfbm.engine.model.attributes import encode
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.result.predictor import Predictor
from lfbm.errors import check_choice, check_integer, check_number
from lfbm.network import Network
from lfbm.network.splits import MOST_SEED
from lfbm.network.validation import pattern
from lfbm.runtime import computing

MOST_DENSE_NODES = 5_000
MOST_SPARSE_NODES = 1_000_000
_ROWS_AT_ONCE = 256
FIRM_EFFECTS = {  # in log-odds
    "sender(years)": -0.03,
    "receiver(years)": 0.06,
    "same(office)": 0.9,
    "same(sport)": 0.0,
}
_FIRST_NAMES = (
    "Ada Ben Cleo Dev Eva Finn Gia Hugo Ida Jon Kai Lea Max Nia Omar Pia Quin Rosa Sam Tara Uma "
    "Vic Wen Xavi Yara Zoe Ali Bea Cai Dora Eli Fay Gus Hana Ivo Jade Kofi Luz Mei Noor Otto Pau "
    "Ravi Sara Theo Ula Vera Will Yuki Zara Amir Bo Cora Dan Emi Femi Gil Hope Ines Joel Kim Leo "
    "Mia Nils Opal Pete Remy Sol Tom Una Val Wes"
)


def school(
    n_nodes: int = 72,
    noise: float = 0.0,
    seed: int = 0,
    block_strength: float = 4.5,
    factor_sd: float = 1.25,
) -> Network:
    """Three classes, and one taste that runs through them all. Alike in either, pupils link."""
    rng, n = _begin(n_nodes, MOST_DENSE_NODES, seed)
    z = _blocks([1, 1, 1], n, rng)
    reach = np.sqrt(3) * check_number("factor_sd", factor_sd, 0, 5)
    taste = reach * rng.uniform(-1, 1, (n, 1))  # bounded, as normal tails would make hubs
    C = -5 + check_number("block_strength", block_strength, 0, 10) * np.eye(3)
    truth = Parameters(0.0, np.zeros(n), np.zeros(n), taste, taste, C, np.zeros(0), z)
    classes = ["class A", "class B", "class C"]
    network = _draw(truth, False, classes, rng, check_number("noise", noise, 0, 0.5))
    network.names = _first_names(n)
    return network


def _first_names(n: int) -> list[str]:
    first = _FIRST_NAMES.split()
    numbered = [f"{first[k % len(first)]} {k // len(first) + 1}" for k in range(len(first), n)]
    return first[:n] + numbered


def firm(n_nodes: int = 72, seed: int = 0, block_strength: float = 2.0) -> Network:
    """Who asks whom for advice, with the effects of `FIRM_EFFECTS` and four hidden teams.

    Team-mates tend to play the same sport, so a sport seems to matter until the teams are fitted.
    """
    rng, n = _begin(n_nodes, MOST_DENSE_NODES, seed)
    team, sports = _blocks([1, 1, 1, 1], n, rng), np.array(["chess", "golf", "rowing", "tennis"])
    staff = pd.DataFrame(
        {
            "years": rng.permutation(np.linspace(0, 30, n).round()),
            "office": np.array(["east", "north", "west"])[_blocks([1, 1, 1], n, rng)],
            "sport": sports[np.where(rng.random(n) < 0.6, team, _blocks([1] * 4, n, rng))],
        }
    )
    unlinked = Network(sparse.csr_array((n, n)), directed=True, features=staff)
    covariates = encode(unlinked, list(FIRM_EFFECTS)).covariates
    beta = np.array([FIRM_EFFECTS[each.name] * each.unit for each in covariates])
    C = -3.2 + check_number("block_strength", block_strength, 0, 10) * np.eye(4)
    a, b = rng.normal(0, 0.4, (2, n))
    truth = replace(_blockmodel(C, team), a=a, b=b, beta=beta)
    links = _draw(truth, True, [f"team {k}" for k in "ABCD"], rng, covariates=covariates)
    network = Network(
        links.adjacency, True, labels=links.labels, features=staff, names=_first_names(n)
    )
    network.true_probabilities = links.true_probabilities
    return network


def paper(n_nodes: int = 200, noise: float = 0.1, seed: int = 0) -> Network:
    """Two cliques, and a third block that is empty inside and tied to the first."""
    ideal = np.array([[1, 0, 1], [0, 1, 0], [1, 0, 0]])
    names = ["dense, tied to sparse", "dense, apart", "sparse"]
    return _from_ideal(ideal, [1, 1, 1], names, n_nodes, noise, seed)


def core_periphery(n_nodes: int = 200, noise: float = 0.05, seed: int = 0) -> Network:
    """A dense core, and a periphery that links to the core and hardly to itself."""
    ideal = np.array([[0.9, 0.3], [0.3, 0.0]])
    return _from_ideal(ideal, [1, 3], ["core", "periphery"], n_nodes, noise, seed)


def hubs(n_nodes: int = 300, noise: float = 0.15, seed: int = 0) -> Network:
    """Three communities whose nodes differ widely in degree. Noise is about the share between."""
    rng, n = _begin(n_nodes, MOST_DENSE_NODES, seed)
    noise = check_number("noise", noise, 0, 0.5)
    C = np.log(np.where(np.eye(3), 1 - noise, max(noise, 1e-6) / 2) * 18 / n)
    popularity = rng.exponential(0.9, n) - 0.6  # its exponential has a power-law tail
    truth = _blockmodel(C, _blocks([1, 1, 1], n, rng), popularity)
    return _draw(truth, False, _numbered(3), rng)


def planted(
    n_nodes: int = 400,
    noise: float = 0.0,
    seed: int = 0,
    n_blocks: int = 4,
    n_factors: int = 2,
    block_strength: float = 2.5,
    factor_sd: float = 1.5,
    directed: bool = True,
) -> Network:
    """Blocks and factors at once. C is −2.5, but for 3K/2 cells raised by block_strength."""
    rng, n = _begin(n_nodes, MOST_DENSE_NODES, seed)
    K = check_integer("n_blocks", n_blocks, 1, min(n, 50))
    d = check_integer("n_factors", n_factors, 0, 50)
    check_choice("directed", directed, (True, False))
    # Every other block is dense. Each sends to the next; undirected, only the dense ones do.
    dense, to_next = np.diag(np.arange(K) % 2 == 0), np.roll(np.eye(K), 1, axis=1)
    raised = dense + (to_next if directed else dense @ to_next + (dense @ to_next).T)
    C = -2.5 + check_number("block_strength", block_strength, 0, 10) * (raised > 0)
    U, V = rng.normal(0, check_number("factor_sd", factor_sd, 0, 5), (2, n, d))
    zeros = np.zeros(n)
    z = _blocks([1] * K, n, rng)
    truth = Parameters(0.0, zeros, zeros, U, V if directed else U, C, np.zeros(0), z)
    return _draw(truth, directed, _numbered(K), rng, check_number("noise", noise, 0, 0.5))


def communities(
    n_nodes: int = 200,
    noise: float = 0.2,
    seed: int = 0,
    n_blocks: int = 4,
    mean_degree: float = 20.0,
) -> Network:
    """Equal groups with a share `noise` of links between them. Drawn in O(links), at any size."""
    rng, n = _begin(n_nodes, MOST_SPARSE_NODES, seed)
    K = check_integer("n_blocks", n_blocks, 2, min(n // 2, 100))
    noise = check_number("noise", noise, 0, 1)
    rate = check_number("mean_degree", mean_degree, 0.1, 4e7 / n) * K / n
    rates = rate * np.where(np.eye(K), 1 - noise, noise / (K - 1))
    z = _blocks([1] * K, n, rng)
    members = [np.flatnonzero(z == block) for block in range(K)]
    ends = []
    for first, second in zip(*np.triu_indices(K), strict=True):
        rows, columns = members[first], members[second]
        n_cells = len(rows) * len(columns)
        count = rng.binomial(n_cells, min(rates[first, second], 1))
        i, j = np.divmod(rng.choice(n_cells, count, replace=False, shuffle=False), len(columns))
        keep = (i < j) | (first != second)
        ends.append((rows[i[keep]], columns[j[keep]]))
    i, j = (np.concatenate(end) for end in zip(*ends, strict=True))
    links = pattern(i, j, n)
    truth = _Truth(Predictor([_blockmodel(_log_odds(rates), z)], directed=False), 0.0)
    return _network(links, truth, _numbered(K))


class _Truth:
    """The probabilities that a network was drawn with: the model's, then flipped at random."""

    def __init__(self, predictor: Predictor, flipped: float) -> None:
        self.predictor, self.flipped = predictor, flipped

    def probabilities(self, log_odds: np.ndarray) -> np.ndarray:
        return self.flipped + (1 - 2 * self.flipped) * expit(log_odds)

    def __call__(self, pairs: np.ndarray) -> np.ndarray:
        return self.probabilities(self.predictor.log_odds(pairs))


def _begin(n_nodes: int, most: int, seed: int) -> tuple[np.random.Generator, int]:
    # A stream of its own: a fit with the same seed must not redraw the truth by accident.
    rng = np.random.default_rng([check_integer("seed", seed, 0, MOST_SEED), 2012])
    return rng, check_integer("n_nodes", n_nodes, 10, most)


def _numbered(n_blocks: int) -> list[str]:
    return [f"group {block + 1}" for block in range(n_blocks)]


def _blocks(shares: list[int], n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(np.resize(np.repeat(np.arange(len(shares)), shares), n))


def _log_odds(probabilities: np.ndarray) -> np.ndarray:
    return logit(np.clip(probabilities, 1e-12, 1 - 1e-12))


def _blockmodel(C: np.ndarray, z: np.ndarray, popularity: np.ndarray | None = None) -> Parameters:
    a = np.zeros(len(z)) if popularity is None else popularity
    no_factors = np.zeros((len(z), 0))
    return Parameters(0.0, a, a, no_factors, no_factors, C, np.zeros(0), z)


def _from_ideal(
    ideal: np.ndarray, shares: list[int], names: list[str], n_nodes: int, noise: float, seed: int
) -> Network:
    rng, n = _begin(n_nodes, MOST_DENSE_NODES, seed)
    truth = _blockmodel(_log_odds(ideal), _blocks(shares, n, rng))
    return _draw(truth, False, names, rng, check_number("noise", noise, 0, 0.5))


def _draw(
    parameters: Parameters,
    directed: bool,
    names: list[str],
    rng: np.random.Generator,
    flipped: float = 0.0,
    covariates: Sequence[Covariate] = (),
) -> Network:
    truth, nodes = (
        _Truth(Predictor([parameters], directed, None, covariates), flipped),
        np.arange(len(parameters.z)),
    )
    panels = []
    with computing():
        for start in range(0, len(nodes), _ROWS_AT_ONCE):
            rows = nodes[start : start + _ROWS_AT_ONCE]
            chances = truth.probabilities(truth.predictor.grid(rows, nodes))
            possible = rows[:, None] != nodes if directed else rows[:, None] < nodes
            panels.append(sparse.csr_array((rng.random(chances.shape) < chances) & possible))
    return _network(sparse.vstack(panels), truth, names)


def _network(links: sparse.sparray, truth: _Truth, names: list[str]) -> Network:
    directed, z = truth.predictor.directed, truth.predictor.parameters.z
    network = Network(links if directed else links + links.T, directed, labels=np.array(names)[z])
    network.true_probabilities = truth
    return network
