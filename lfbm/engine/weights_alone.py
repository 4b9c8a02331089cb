"""Fitting a network in which every observed pair is a link, so that only the weights differ."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from lfbm.engine import partitions
from lfbm.engine.arithmetic import F
from lfbm.engine.attributes import encode
from lfbm.engine.moves import allowed_blocks
from lfbm.engine.objective import Membership
from lfbm.engine.parameters import Parameters, Predictor
from lfbm.engine.snapshot import Snapshot, Stop, stop_message
from lfbm.engine.weight_blocks import WeightEvidence, improved
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.settings import Settings

_ROUNDS_TO_RANK_A_START = 2


def fit(network: Network, settings: Settings) -> Generator[Snapshot | None, None, None]:
    """As `fitting.fit`. The links' own terms have nothing to tell apart, and stay at 0."""
    rng, n, K = np.random.default_rng(settings.seed), network.n_nodes, settings.n_blocks
    attributes, weights = encode(network), WeightEvidence(network)
    evaluate = partial(Membership(attributes, settings, weights).evaluate, n_blocks=K)
    zeros, factors = np.zeros(n, F), np.zeros((n, settings.n_factors), F)
    bias = float(np.log(network.n_links + 1))  # the rule of succession
    beta = np.zeros(len(attributes.covariates))

    def moved(z: np.ndarray) -> np.ndarray:
        return improved(z, evaluate, allowed_blocks(network.sides, z, K))

    def snapshot(iteration: int, stage: str, z: np.ndarray) -> Snapshot:
        parameters = Parameters(bias, zeros, zeros, factors, factors, np.zeros((K, K)), beta, z)
        predictor = Predictor(
            parameters.frozen(), network.directed, network.sides, attributes.covariates
        )
        terms = weights.judge(z, K).terms
        return Snapshot(iteration, stage, evaluate(z)[0], predictor, name, weights=terms)

    def start() -> Steps[tuple[str, np.ndarray]]:
        if K == 1:
            return "one block", np.zeros(n, dtype=np.int32)
        if settings.init == "random":
            return "random", partitions.partition(rng.random((n, 1)), K, network.sides, rng)
        candidates = []
        for name, points in weights.embeddings(K, rng):
            z = partitions.partition(points, K, network.sides, rng)
            for _ in range(_ROUNDS_TO_RANK_A_START):
                z = moved(z)
                yield None
            candidates.append((evaluate(z)[0], name, z))
        return max(candidates, key=lambda candidate: candidate[0])[1:]

    name, z = yield from start()
    yield snapshot(0, "start", z)
    for count in range(1, settings.max_iter + 1):
        previous, z = z, moved(z)
        if (converged := z is previous) or count == settings.max_iter:
            break
        yield snapshot(count, "solver", z)
    yield replace(
        snapshot(count, "solver", z),
        stop=Stop.CONVERGED if converged else Stop.ITERATION_LIMIT,
        stop_message=stop_message(converged, count),
        weights=(yield from weights.final_terms(z, K, rng)),
    )
