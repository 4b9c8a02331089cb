"""The parts of the log-odds one at a time, and how much each has to say."""

from dataclasses import replace

import numpy as np

from lfbm.engine.model.parameters import Predictor
from lfbm.network import Network

_SAMPLED_NODES = 300  # along each side of the matrix


def each_alone(predictor: Predictor) -> dict[str, Predictor]:
    """Predictors whose log-odds are just the blocks, the factors, the degrees or the covariates."""
    p = predictor.parameters
    no_factors, no_degrees = p.U[:, :0], np.zeros_like(p.a)
    nothing = replace(
        p, a=no_degrees, b=no_degrees, U=no_factors, V=no_factors, C=0 * p.C, beta=p.beta[:0]
    )
    bare = Predictor(replace(nothing, bias=0.0), predictor.directed, predictor.sides)
    return {
        "blocks": replace(bare, parameters=replace(bare.parameters, C=p.C)),
        "factors": replace(bare, parameters=replace(bare.parameters, U=p.U, V=p.V)),
        "degrees": replace(bare, parameters=replace(bare.parameters, a=p.a, b=p.b)),
        "covariates": replace(
            bare, parameters=replace(bare.parameters, beta=p.beta), covariates=predictor.covariates
        ),
    }


def spreads(predictor: Predictor, network: Network) -> dict[str, float]:
    """Each part's standard deviation over the pairs, in log-odds."""
    rng = np.random.default_rng(0)
    ends = network.mask.senders, network.mask.receivers
    rows, columns = (rng.permutation(nodes)[:_SAMPLED_NODES] for nodes in ends)
    is_pair = rows[:, None] != columns
    alone = each_alone(predictor).items()
    return {name: float(part.grid(rows, columns).std(where=is_pair)) for name, part in alone}
