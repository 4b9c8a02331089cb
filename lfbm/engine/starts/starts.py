"""Where a fit begins. Factors can absorb any block pattern, so the start decides the blocks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.pair_sampling import GUIDED_PILOT
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.engine.solvers import lbfgs
from lfbm.engine.starts import faint_blocks, mixture, partitions
from lfbm.engine.starts.polish import block_masses, masses, polished
from lfbm.runtime import Steps

FROM_GROUPS = "the groups that were found"
LINKS_PER_DIMENSION = 1.5  # with fewer at each node, a factor model's rows show no blocks
_RANDOM_FACTORS, _RANDOM_C = 0.01, 0.3  # standard deviations
# With half of the nodes well placed, each block grows into a group of its own. With a third, two
# blocks often split one group between them and never recover.
_HINTED_SHARE = 0.5
_BLOCK_ITERATIONS = 1  # the counts have already placed C near its optimum
_RACE_ITERATIONS = 2  # given to each of two starts before they are compared
_MIXTURE_ITERATIONS = 4  # blocks show in the factors only once those have nearly settled
_NEGATIVE_HANDICAP = 0.7  # on negative eigenvalues; see residual_factors
_FACTOR_SCALES = tuple(0.7 * 0.5**k for k in range(6))  # tried in turn while the objective rises


class Start(NamedTuple):
    name: str
    stages: list[tuple[str, State]]  # the states that led to the last, each with a name


class Candidate(NamedTuple):
    likelihood: float
    polished: np.ndarray
    z: np.ndarray  # before polishing
    name: str
    points: np.ndarray  # that were clustered


def random_start(problem: Problem, rng: np.random.Generator) -> Start:
    """The paper's: random blocks and small random factors."""
    network, settings = problem.network, problem.settings
    n, K = network.n_nodes, settings.n_blocks
    z = partitions.partition(
        np.empty((n, 0)), K, network.sides, rng, lambda x, k, rng: rng.permutation(len(x)) % k
    )
    U, V = rng.normal(0, _RANDOM_FACTORS, (2, n, settings.n_factors)).astype(F)
    C = rng.normal(0, _RANDOM_C, (K, K)) * settings.free_cells()
    zeros, beta = np.zeros(n, F), np.zeros(len(problem.links.pair_covariates))
    parameters = Parameters(_even_odds(problem), zeros, zeros, U, V, C, beta, z)
    return Start("random", [("start", problem.evaluate(parameters))])


def rough_start(problem: Problem, rng: np.random.Generator) -> Steps[Start]:
    """A random start with a hint of the best partition: a fit to watch, which seldom sticks."""
    p = random_start(problem, rng).stages[0][1].parameters
    best = yield from best_partition(problem, rng)
    z, sides = best.polished.copy(), problem.network.sides
    shuffled = rng.random(len(z)) > _HINTED_SHARE
    for among in [shuffled] if sides is None else [shuffled & (sides == k) for k in (0, 1)]:
        z[among] = rng.permutation(z[among])
    return Start("rough", [("start", problem.evaluate(replace(p, C=0 * p.C, z=z)))])


def auto_start(problem: Problem, rng: np.random.Generator) -> Steps[Start]:
    """Blocks first, then factors from what they leave, for the best of several partitions."""
    return (yield from _start_from(problem, (yield from best_partition(problem, rng)), rng))


def guided_start(problem: Problem, rng: np.random.Generator) -> Steps[tuple[Problem, Start]]:
    """The same, on a new sample that the best partition guides."""
    best = yield from best_partition(problem, rng)
    problem = problem.redrawn(from_counts(problem, best.polished), rng, GUIDED_PILOT)
    yield None
    return problem, (yield from _start_from(problem, best, rng))


def start_from_groups(
    problem: Problem, z: np.ndarray, rng: np.random.Generator
) -> Steps[tuple[Problem, Start]]:
    """From blocks that were found beforehand, and which guide the sample if there is one."""
    if problem.settings.sampled:
        problem = problem.redrawn(from_counts(problem, z), rng, GUIDED_PILOT)
        yield None
    return problem, Start(FROM_GROUPS, (yield from _grow(problem, z, z, rng)))


def best_partition(problem: Problem, rng: np.random.Generator) -> Steps[Candidate]:
    K, network = problem.settings.n_blocks, problem.network
    if K == 1:
        z = np.zeros(network.n_nodes, dtype=np.int32)
        return Candidate(0.0, z, z, "one block", np.empty((len(z), 0)))
    candidates = []
    for name, points in partitions.embeddings(problem, rng):
        z = partitions.partition(points, K, network.sides, rng)
        candidates.append(Candidate(*polished(problem, z), z, name, points))
        yield None
    return max(candidates, key=lambda candidate: candidate.likelihood)


def _start_from(problem: Problem, best: Candidate, rng: np.random.Generator) -> Steps[Start]:
    starts = [Start(best.name, (yield from _grow(problem, best.z, best.polished, rng)))]
    if _factors_may_hide_blocks(problem):
        K = problem.settings.n_blocks
        wide = yield from rough_factor_model(problem, problem.settings.n_factors + K, rng)
        points = mixture.factor_points(wide)
        z = partitions.partition(points, K, problem.network.sides, rng, mixture.mixture_labels)
        starts.append(Start("mixture on factors", (yield from _grow(problem, z, z, rng))))
        own = np.random.default_rng([problem.settings.seed, 2])
        if (faint := faint_blocks.partition(problem, wide, [z, best.polished], own)) is not None:
            stages = yield from _grow(problem, faint, faint, own)
            starts.append(Start("what the factors leave", stages))
        for start in starts:  # the later ones show their worth only once the factors are in
            state = yield from advance(problem, start.stages[-1][1], _RACE_ITERATIONS)
            start.stages.append(("factors", state))
    return max(starts, key=lambda start: start.stages[-1][1].objective)


def _factors_may_hide_blocks(problem: Problem) -> bool:
    """Only where nodes have links enough to place them in d + K dimensions."""
    settings, network = problem.settings, problem.network
    rank = settings.n_factors + settings.n_blocks
    has_rivals = settings.n_factors > 0 or bool(problem.links.pair_covariates)
    enough_links = len(problem.links.i) / network.n_nodes >= LINKS_PER_DIMENSION * rank
    return settings.n_blocks > 1 and has_rivals and enough_links


def rough_factor_model(problem: Problem, rank: int, rng: np.random.Generator) -> Steps[Parameters]:
    factor_model = problem.with_settings(n_factors=rank, n_blocks=1)
    state = (yield from auto_start(factor_model, rng)).stages[-1][1]
    return (yield from advance(factor_model, state, _MIXTURE_ITERATIONS)).parameters


def advance(problem: Problem, state: State, n_iterations: int) -> Steps[State]:
    iterations = lbfgs.iterate(problem, state)
    for _ in range(n_iterations):
        state = next(iterations)
        yield None
    return state


def _grow(
    problem: Problem, z: np.ndarray, improved: np.ndarray, rng: np.random.Generator
) -> Steps[list[tuple[str, State]]]:
    """From a partition and its polished form to a full set of parameters."""
    state = problem.evaluate(from_counts(problem, z))
    stages = [("start", state)]
    if (improved != z).any():
        state = problem.evaluate(from_counts(problem, improved))
    state = yield from advance(problem, state, _BLOCK_ITERATIONS)
    stages.append(("blocks", state))
    if problem.settings.n_factors:
        directions = residual_factors(problem, state.parameters.z, rng)
        stages.append(("factors", with_factors(problem, state.parameters, *directions)[0]))
    return stages


def _even_odds(problem: Problem) -> float:
    n_links = problem.network.n_links
    return float(np.log(n_links / max(problem.network.mask.expected_observed - n_links, 1)))


def from_counts(problem: Problem, z: np.ndarray) -> Parameters:
    """A blockmodel read off the counts of links, as if they were Poisson."""
    K, node_masses = problem.settings.n_blocks, masses(problem)
    typical = node_masses.sum(axis=1, keepdims=True) / (node_masses > 0).sum(axis=1, keepdims=True)
    a, b = np.log((node_masses + 1) / (typical + 1)).astype(F) * problem.settings.degree_terms
    if (sides := problem.network.sides) is not None:
        a, b = a * (sides == 0), b * (sides == 1)
    totals = block_masses(node_masses, z, K)
    expected = np.outer(*totals) * (len(problem.links.i) / np.prod(totals.sum(axis=1)))
    C = np.log((problem.links.between_blocks(z, K) + 1) / (expected + 1))
    C *= problem.settings.free_cells()
    no_factors, beta = np.zeros((len(z), 0), F), np.zeros(len(problem.links.pair_covariates))
    return Parameters(_even_odds(problem), a, b, no_factors, no_factors, C, beta, z)


def with_factors(
    problem: Problem, p: Parameters, U: np.ndarray, V: np.ndarray, scale: float | None = None
) -> tuple[State, float]:
    """More factors along U and V, and their scale: unless it is given, the best of a few."""
    ratio = np.sqrt(lbfgs.factor_ratio(problem))
    best: tuple[State, float] | None = None
    for each in _FACTOR_SCALES if scale is None else [scale]:
        wider = replace(
            p, U=np.hstack([p.U, U * F(each / ratio)]), V=np.hstack([p.V, V * F(each * ratio)])
        )
        trial = problem.evaluate(wider, best[0] if best else None)
        if best is not None and best[0].objective > trial.objective:
            break
        best = trial, each
    assert best is not None
    return best


def residual_factors(
    problem: Problem, z: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """U and V along the leading directions of what the blocks leave unexplained."""
    links, d, K = problem.links, problem.settings.n_factors, problem.settings.n_blocks
    node_masses, Z = masses(problem), one_hot(z, K)
    totals = block_masses(node_masses, z, K)
    rates = (links.between_blocks(z, K) / np.outer(*totals).clip(1)).astype(F)
    degrees = np.array([links.out_degree, links.in_degree])
    scales = (1 / np.sqrt(degrees + degrees.mean())).astype(F)[:, :, None]
    senders, receivers = (Z * (scales[k] * node_masses[k, :, None]).astype(F) for k in (0, 1))
    matrix = spectral.regularised(links.sent)

    def residual(
        observed: spectral.Operator, left: np.ndarray, right: np.ndarray
    ) -> spectral.Operator:
        return lambda x: observed(x) - left @ (right.T @ x)

    forward = residual(spectral.SparseOperator(matrix), senders @ rates, receivers)
    if problem.pairs.folded:
        values, left = spectral.leading_eigenpairs(
            forward, len(z), d + d // 2 + 1, rng, products=10
        )
        # A sparse network's noise is as much negative as positive, and only the latter predicts.
        kept = np.argsort(-np.maximum(values, -_NEGATIVE_HANDICAP * values), kind="stable")[:d]
        left, right, values = (
            left[:, kept],
            left[:, kept] * np.sign(values[kept]),
            abs(values[kept]),
        )
    else:
        backward = residual(spectral.SparseOperator(matrix.T), receivers @ rates.T, senders)
        left, values, right = spectral.leading_singular_vectors(
            forward, backward, len(z), d, rng, 5
        )
    # Residual over expected count approximates the log-odds, until the logarithm bends it.
    factors = []
    for vectors, scale in zip((left, right), scales, strict=True):
        raw = vectors * scale * np.sqrt(values * len(links.i))
        squares = np.einsum("nd,nd->n", raw, raw)[:, None] + 1e-12
        factors.append((raw * np.sqrt(np.log1p(squares) / squares)).astype(F, order="C"))
    return factors[0], factors[1]
