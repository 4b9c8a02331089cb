"""How long a run takes, and the budget of work that a network gets unless it is told.

All of it is worked out from the sizes, never from a clock, so that a seed gives one fit.
"""

import numpy as np

from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.errors import InputError
from lfbm.network import Network

MOST_PAIRS = 50_000_000  # 10,000 nodes without direction, which take about a quarter of an hour
MEAN_CANDIDATES = 8  # blocks that a node weighs in one sweep, so that a large K costs no more
_MOST_BYTES = 1_000_000_000

# Seconds on one core of the machine in docs/benchmarks.md.
_FOR_AN_ARC, _FOR_ITS_FACTOR, _FOR_ITS_COVARIATE = 1.0e-9, 0.1e-9, 0.6e-9
_FOR_A_REVERSE_ARC = 1.0e-9  # the joint law of two arcs costs more than two single ones
_FOR_AN_ARC_IN_A_BLOCK = 1.0e-9
_FOR_A_NODE_VALUE, _FOR_AN_ITERATION = 10e-9, 6e-4
_FOR_A_SEARCH, _FOR_ITS_NODE = 0.2, 1e-3

_LEAST_BUDGET, _USUAL_BUDGET = 120, 470  # draws of each chain
_USUAL_SECONDS = 2e-3  # of an iteration; the budget halves each time that it costs 8 times more
_MOST_PAIRS_FOR_LONG = 150_000  # beyond, a budget buys too few iterations to halve them
_LEAST_KEPT, _MOST_KEPT = 200, 1000
_KEPT_VALUES = 3_000_000, 20_000_000  # in all the kept draws: as a rule, and at most


def trajectory_steps(network: Network) -> int:
    """Of three gradients each."""
    return 8 if network.mask.n_possible <= _MOST_PAIRS_FOR_LONG else 4


def iteration_seconds(network: Network, n_factors: int, n_blocks: int, n_covariates: int) -> float:
    """For one chain."""
    n_arcs = network.mask.n_possible
    for_an_arc = _FOR_AN_ARC + _FOR_ITS_FACTOR * n_factors + _FOR_ITS_COVARIATE * n_covariates
    for_an_arc += _FOR_A_REVERSE_ARC * network.directed
    n_values = network.n_nodes * (1 + network.directed) * (n_factors + n_blocks)
    a_pass = n_arcs * for_an_arc + n_values * _FOR_A_NODE_VALUE
    sweep = n_arcs * min(n_blocks, MEAN_CANDIDATES) * _FOR_AN_ARC_IN_A_BLOCK * (n_blocks > 1)
    return _FOR_AN_ITERATION + (3 * trajectory_steps(network) + 1) * a_pass + sweep


def budget(seconds_each: float) -> int:
    """The most draws that a chain makes."""
    affordable = _USUAL_BUDGET * (_USUAL_SECONDS / seconds_each) ** (1 / 3)
    return int(max(round(affordable, -1), _LEAST_BUDGET))


def most_kept(network: Network, settings: PosteriorSettings) -> int:
    """Draws, over all chains. A long run keeps more, or its intervals could never settle."""
    n_values = network.n_nodes * (1 + network.directed) * (settings.n_factors + 2)
    usual, most = (values // n_values for values in _KEPT_VALUES)
    return int(np.clip(np.clip(settings.n_draws, usual, most), _LEAST_KEPT, _MOST_KEPT))


def run_seconds(network: Network, settings: PosteriorSettings, n_covariates: int) -> float:
    """With the chains two at a time, if the run spends its whole budget."""
    each = iteration_seconds(network, settings.n_factors, settings.n_blocks, n_covariates)
    search = (_FOR_A_SEARCH + _FOR_ITS_NODE * network.n_nodes) * (settings.n_blocks > 1)
    return search + each * settings.n_iterations * -(-settings.n_chains // 2)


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
