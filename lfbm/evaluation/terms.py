"""The parts of the log-odds one at a time, and how much each has to say."""

from dataclasses import replace

import numpy as np

from lfbm.engine.model.parameters import Parameters
from lfbm.engine.result.predictor import Predictor
from lfbm.network import Network

_SAMPLED_NODES = 300  # along each side of the matrix


def each_alone(predictor: Predictor) -> dict[str, Predictor]:
    """Predictors whose log-odds are just the blocks, the factors, the degrees or the covariates."""
    p = predictor.parameters
    no_factors, no_degrees = p.U[:, :0], np.zeros_like(p.a)
    nothing = Parameters(
        0.0, no_degrees, no_degrees, no_factors, no_factors, 0 * p.C, p.beta[:0], p.z
    )

    def alone(*names: str) -> Predictor:
        kept = replace(nothing, **{name: getattr(p, name) for name in names})
        covariates = predictor.covariates if "beta" in names else ()
        return replace(predictor, draws=[kept], covariates=covariates)

    return {
        "blocks": alone("C"),
        "factors": alone("U", "V"),
        "degrees": alone("a", "b"),
        "covariates": alone("beta"),
    }


def spreads(predictor: Predictor, network: Network) -> dict[str, float]:
    """Each part's standard deviation over the pairs, in log-odds."""
    rng = np.random.default_rng(0)
    ends = network.mask.senders, network.mask.receivers
    rows, columns = (rng.permutation(nodes)[:_SAMPLED_NODES] for nodes in ends)
    is_pair = rows[:, None] != columns
    alone = each_alone(predictor).items()
    return {name: float(part.grid(rows, columns).std(where=is_pair)) for name, part in alone}
