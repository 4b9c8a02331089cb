"""How long a run takes, and how long a run a network gets unless it is told."""

import numpy as np

from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.sampler.moves.blocks import MOST_CANDIDATES
from lfbm.engine.sampler.moves.hamiltonian import STAGES
from lfbm.errors import InputError
from lfbm.network import Network

MOST_PAIRS = 50_000_000  # 10,000 nodes without direction, which take about a quarter of an hour
_MOST_BYTES = 1_000_000_000

# Seconds on one core of the machine in docs/posterior.md.
_FOR_AN_ARC, _FOR_ITS_FACTOR, _FOR_ITS_COVARIATE = 1.0e-9, 0.1e-9, 0.6e-9
_FOR_A_REVERSE_ARC = 1.0e-9  # the joint law of two arcs costs more than two single ones
_FOR_AN_ARC_IN_A_BLOCK = 1.0e-9
_FOR_A_NODE_VALUE, _FOR_AN_ITERATION = 10e-9, 6e-4

_LEAST_DRAWS, _MOST_DRAWS = 120, 400  # more hardly change the predictions
_SECONDS_FOR_MOST = 2e-3  # of an iteration; the draws halve each time that it costs 16 times more


def iteration_seconds(network: Network, n_factors: int, n_blocks: int, n_covariates: int) -> float:
    """For one chain."""
    n_arcs = network.mask.n_possible
    for_an_arc = _FOR_AN_ARC + _FOR_ITS_FACTOR * n_factors + _FOR_ITS_COVARIATE * n_covariates
    for_an_arc += _FOR_A_REVERSE_ARC * network.directed
    n_values = network.n_nodes * (1 + network.directed) * (n_factors + n_blocks)
    a_pass = n_arcs * for_an_arc + n_values * _FOR_A_NODE_VALUE
    sweep = n_arcs * min(n_blocks, MOST_CANDIDATES) * _FOR_AN_ARC_IN_A_BLOCK * (n_blocks > 1)
    return _FOR_AN_ITERATION + STAGES.shape[1] * a_pass + sweep


def default_draws(seconds_each: float) -> int:
    affordable = _MOST_DRAWS * (_SECONDS_FOR_MOST / seconds_each) ** 0.25
    return int(np.clip(round(affordable, -1), _LEAST_DRAWS, _MOST_DRAWS))


def run_seconds(network: Network, settings: PosteriorSettings, n_covariates: int) -> float:
    """With the chains two at a time."""
    each = iteration_seconds(network, settings.n_factors, settings.n_blocks, n_covariates)
    return each * settings.n_iterations * -(-settings.n_chains // 2)


def check_affordable(network: Network, settings: PosteriorSettings, n_covariates: int) -> None:
    n_cells = network.mask.n_possible * 2  # the matrix is held by rows and by columns
    if network.mask.n_possible > MOST_PAIRS or n_cells * (1 + 4 * n_covariates) > _MOST_BYTES:
        minutes = run_seconds(network, settings, n_covariates) / 60
        length = f"{minutes:,.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
        raise InputError(
            f"The posterior visits every pair of nodes, and this network's "
            f"{network.mask.n_possible:,} pairs would take about {length} and "
            f"{n_cells * (1 + 4 * n_covariates) / 1e9:,.1f} GB. Use the point estimate (lfbm.LFBM, "
            "with the solver L-BFGS), which samples the pairs, and a stack on it for the best "
            "predictions."
        )
