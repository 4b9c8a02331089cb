"""Fitting a network in which every observed pair is a link, so that only the weights differ."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.objective import Membership
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.parts import state_model
from lfbm.engine.model.settings import Settings
from lfbm.engine.model.weight_blocks import improved
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot, Stop, stop_message
from lfbm.engine.solvers.block_moves import allowed_blocks
from lfbm.engine.starts import partitions, starts
from lfbm.network import Network
from lfbm.runtime import Steps

_ROUNDS_TO_RANK_A_START = 2


def fit(
    network: Network, settings: Settings, groups: np.ndarray | None = None
) -> Generator[Snapshot | None, None, None]:
    """As `fitting.fit`. The links' own terms have nothing to tell apart, and stay at 0."""
    rng, n, K = np.random.default_rng(settings.seed), network.n_nodes, settings.n_blocks
    statement = state_model(network, settings)
    membership, covariates = Membership(statement, settings), statement.links.covariates
    weights = membership.weights
    assert weights is not None
    zeros, factors = np.zeros(n, F), np.zeros((n, settings.n_factors), F)
    bias = float(np.log(network.n_links + 1))  # the rule of succession
    beta = np.zeros(len(covariates))

    def snapshot(
        iteration: int, stage: str, z: np.ndarray, terms: WeightTerms | None = None
    ) -> Snapshot:
        p = Parameters(bias, zeros, zeros, factors, factors, np.zeros((K, K)), beta, z)
        p = replace(p, weights=terms or weights.judge(z, K).terms).frozen()
        predictor = Predictor.of(network, [p], covariates)
        return Snapshot(iteration, stage, membership.evaluate(z, K)[0], predictor, name)

    if groups is not None and settings.init == "auto":
        name, z = starts.FROM_GROUPS, groups
    elif K > 1 and settings.init == "random":
        name, z = "random", partitions.partition(rng.random((n, 1)), K, network.sides, rng)
    else:
        name, z = yield from best_partition(membership, K, network.sides, rng)
    yield snapshot(0, "start", z)
    for count in range(1, settings.max_iter + 1):
        previous, z = (
            z,
            _moved(membership, z, K, network.sides) if settings.blocks == "fitted" else z,
        )
        if (converged := z is previous) or count == settings.max_iter:
            break
        yield snapshot(count, "solver", z)
    yield replace(
        snapshot(count, "solver", z, (yield from weights.final_terms(z, K, rng))),
        stop=Stop.CONVERGED if converged else Stop.ITERATION_LIMIT,
        stop_message=stop_message(converged, count),
    )


def best_partition(
    membership: Membership, n_blocks: int, sides: np.ndarray | None, rng: np.random.Generator
) -> Steps[tuple[str, np.ndarray]]:
    """The best of the partitions that the weights suggest, and the name of its source."""
    assert membership.weights is not None
    if n_blocks == 1:
        return "one block", np.zeros(membership.weights.data.n_nodes, dtype=np.int32)
    candidates = []
    for name, points in membership.weights.embeddings(n_blocks, rng):
        z = partitions.partition(points, n_blocks, sides, rng)
        for _ in range(_ROUNDS_TO_RANK_A_START):
            z = _moved(membership, z, n_blocks, sides)
            yield None
        candidates.append((membership.evaluate(z, n_blocks)[0], name, z))
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _moved(
    membership: Membership, z: np.ndarray, n_blocks: int, sides: np.ndarray | None
) -> np.ndarray:
    evaluate = partial(membership.evaluate, n_blocks=n_blocks)
    return improved(z, evaluate, allowed_blocks(sides, z, n_blocks))
