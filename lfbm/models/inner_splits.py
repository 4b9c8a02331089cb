"""Judging settings on pairs that are hidden from the training pairs themselves.

The measure is log-loss, after the log-odds are shifted and scaled to suit the test pairs. AUC
hardly tells the right K from a wrong one on a small network. The raw loss favours the emptiest
model on a sparse one, where fits rank pairs well but are too sure. For a model that learns from
weights, the log-loss of the hidden links' weights is added.
"""

import math
from collections.abc import Sequence

import numpy as np

from lfbm.engine.kernels.arithmetic import F, loss_and_residual
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result.predictor import Predictor
from lfbm.errors import InputError
from lfbm.network import Network, check_learnable
from lfbm.network.splits import MOST_SEED, Split, split
from lfbm.runtime import kernel

INNER_HIDDEN = 0.2
CLOSE_ENOUGH = 0.01  # a loss this share above the best is as good, however sure the gap
STANDARD_ERRORS = 1.5  # one would be usual, but the best of many tries has also been lucky
_WANTED_TEST_LINKS, _MOST_SPLITS = 700, 3  # with fewer test links, luck chooses
_MOST_NON_LINKS = 40_000  # in a split; settings share them, so their noise mostly cancels
_BATCHES = 101  # of test pairs, whose losses give a standard error
_NEWTON_STEPS = 20  # at most; a few are usual
# As a share of the log weights' variance. It makes their loss that of telling a log weight to
# within one standard deviation, which has no units and is never below 0.
_RESOLUTION = 1 / (2 * math.pi * math.e)


class InnerSplits:
    """Several where one would hide few links; none that leaves nothing to learn or to test."""

    def __init__(self, network: Network, seed: int, with_weights: bool = False) -> None:
        wanted = min(math.ceil(_WANTED_TEST_LINKS / (INNER_HIDDEN * network.n_links)), _MOST_SPLITS)
        seeds = ((seed + offset) % (MOST_SEED + 1) for offset in range(wanted))
        drawn = (split(network, INNER_HIDDEN, each, _MOST_NON_LINKS) for each in seeds)
        self.splits = [inner for inner in drawn if _is_usable(inner, with_weights)]
        self.network = network
        # A pair falls in one batch on every split, so that overlap does not count as evidence.
        self.batches = [inner.pairs @ [31, 1] % _BATCHES for inner in self.splits]

    def losses(self, predictors: Sequence[Predictor]) -> np.ndarray:
        """The mean loss of a pair under each split's predictor, as a sum over batches."""
        total = np.zeros(_BATCHES)
        for inner, batches, predictor in zip(self.splits, self.batches, predictors, strict=True):
            if not inner.is_link.all():
                each = calibrated_losses(predictor.log_odds(inner.pairs), inner)
                total += np.bincount(batches, each, _BATCHES)
        return total / sum(inner.weights.sum() for inner in self.splits)

    def weight_losses(self, terms: Sequence[WeightTerms]) -> np.ndarray:
        """The same for the hidden links' weights, with the noise that suits their errors."""
        total = np.zeros(_BATCHES)
        for inner, batches, each in zip(self.splits, self.batches, terms, strict=True):
            links, seen = inner.pairs[inner.is_link], inner.train.weights_of(inner.train.links)
            truth = np.log(self.network.weights_of(links))
            squares = (truth - each.log_weights(links, self.network.sides)) ** 2
            squares /= _RESOLUTION * np.log(seen).var()
            noise = 1 + squares.mean()
            losses = (np.log(noise) + (1 + squares) / noise - 1) / 2
            total += np.bincount(
                batches[inner.is_link], losses * inner.weights[inner.is_link], _BATCHES
            )
        return total / sum(inner.weights.sum() for inner in self.splits)


def margin(losses: np.ndarray, best: np.ndarray) -> float:
    standard_error = (losses - best).std(ddof=1) * math.sqrt(_BATCHES)
    return float(max(STANDARD_ERRORS * standard_error, CLOSE_ENOUGH * best.sum()))


def about_as_good(losses: np.ndarray, best: np.ndarray) -> bool:
    return bool((losses - best).sum() <= margin(losses, best))


def _is_usable(inner: Split, with_weights: bool) -> bool:
    try:
        check_learnable(inner.train, with_weights)
    except InputError:
        return False
    return bool(inner.is_link.any() and (with_weights or not inner.is_link.all()))


def calibrated_losses(log_odds: np.ndarray, test: Split) -> np.ndarray:
    """Each pair's weighted loss after Platt's scaling, which may not turn the ranking round."""
    centre = log_odds[test.is_link].mean()  # about the links, shift and slope hardly interact
    pairs = ((log_odds - centre).astype(F), test.is_link, test.weights.astype(F))
    line, step = np.array([centre, 1.0]), np.zeros(2)
    best = (np.inf, line, np.full(len(log_odds), np.inf, F))
    for _ in range(_NEWTON_STEPS):
        losses = np.empty(len(log_odds), F)
        loss, g0, g1, h00, h01, h11 = _logistic_sums(*pairs, F(line[0]), F(line[1]), losses)
        if loss < best[0]:
            best = (loss, line, losses)
            h00, h11 = h00 + 1e-4, h11 * 1.0001 + 1e-4
            step = np.array([h11 * g0 - h01 * g1, h00 * g1 - h01 * g0]) / (h00 * h11 - h01**2)
            if line[1] + step[1] < 0:
                step = np.array([(g0 + h01 * line[1]) / h00, -line[1]])
            if step @ [g0, g1] < 1e-4 * loss:
                break
            step /= max(np.abs(step).max() / 2, 1)
        else:
            step /= 2
        line = best[1] + step
    return best[2]


@kernel
def _logistic_sums(
    x: np.ndarray, is_link: np.ndarray, weights: np.ndarray, shift: F, slope: F, losses: np.ndarray
) -> tuple:
    """The loss, and the log-likelihood's gradient and curvature in the shift and the slope."""
    loss = g0 = g1 = h00 = h01 = h11 = 0.0
    for k in range(len(x)):
        each, residual = loss_and_residual(shift + slope * x[k], is_link[k])
        losses[k] = weights[k] * each
        gradient = weights[k] * residual
        curvature = weights[k] * abs(residual) * (F(1) - abs(residual))
        loss, g0, g1 = loss + losses[k], g0 + gradient, g1 + gradient * x[k]
        h00, h01, h11 = h00 + curvature, h01 + curvature * x[k], h11 + curvature * x[k] * x[k]
    return loss, g0, g1, h00, h01, h11
