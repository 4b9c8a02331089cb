"""Calling the hidden pairs links from the top of a ranking down, one threshold at a time."""

from typing import NamedTuple

import numpy as np

from lfbm.evaluation.scoring import FALSE_POSITIVE_RATES
from lfbm.network.splits import Split


class Calls(NamedTuple):
    """The thresholds are those that give each of `FALSE_POSITIVE_RATES`."""

    called_from: np.ndarray  # for each hidden pair, the first threshold that calls it a link
    hits: np.ndarray  # at each threshold
    false_alarms: np.ndarray  # the same; an estimate if the non-links were sampled
    least_scores: np.ndarray  # the same; NaN while no pair is called


def calls(held_out: Split, scores: np.ndarray) -> Calls:
    """Pairs with equal scores are called in a random order, as a ROC curve's slope assumes."""
    order = np.lexsort((np.random.default_rng(0).random(len(scores)), -scores))
    is_link, count = held_out.is_link[order], len(FALSE_POSITIVE_RATES)
    rates = np.cumsum(~is_link) / np.count_nonzero(~is_link)
    steps = np.searchsorted(FALSE_POSITIVE_RATES, rates - 1e-12)
    hits, false_alarms = (
        np.bincount(steps, held_out.weights[order] * kind, count).cumsum()
        for kind in (is_link, ~is_link)
    )
    n_called = np.bincount(steps, minlength=count).cumsum()
    least = np.where(n_called, scores[order][n_called - 1], np.nan)
    return Calls(steps[np.argsort(order)], hits, false_alarms, least)
