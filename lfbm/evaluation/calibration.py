"""Whether predicted probabilities come true as often as they say, on hidden pairs."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import expit

from lfbm.network.splits import Split

_BIN_WIDTH = 0.75  # in log-odds: on a sparse network nearly every probability is under 1%
_LEAST_EXPECTED = 5  # links and non-links in a bin; thinner ones join their neighbour


@dataclass(frozen=True, eq=False)
class Calibration:
    """Hidden pairs in bins of predicted probability. Every array has one entry a bin."""

    predicted: np.ndarray  # the mean probability
    observed: np.ndarray  # the share that are links
    low: np.ndarray  # its 95% Clopper-Pearson interval, which takes pairs as independent
    high: np.ndarray
    pairs: np.ndarray

    @property
    def expected_links(self) -> float:
        return float(self.predicted @ self.pairs)

    @property
    def found_links(self) -> int:
        return round(self.observed @ self.pairs)

    def verdict(self) -> str:
        too_low, too_high = self.predicted < self.low, self.predicted > self.high
        n_bins, n_off = len(self.pairs), int(too_low.sum() + too_high.sum())
        text = (
            f"The fit expects {self.expected_links:,.0f} links among the hidden pairs, and there "
            f"are {self.found_links:,}. "
        )
        if n_bins < 3:
            return text + "They are too few to say more."
        text += f"The prediction lies within the interval in {n_bins - n_off} of {n_bins} bins."
        if n_off <= 1 + n_bins // 10:  # 95% intervals miss now and then
            return text
        if too_low[0] and not too_low[-1]:
            return text + " The fit is too sure: pairs that it all but rules out do link."
        if too_high[0] and not too_high[-1]:
            return text + " The fit is too cautious: pairs differ more than it says."
        return text + " Use its probabilities to rank pairs, and not at face value."


def calibrate(split: Split, log_odds: np.ndarray) -> Calibration:
    """Needs a hidden link and a hidden non-link: see `metrics.why_undefined`."""
    chances, weights = expit(log_odds), split.weights
    fine = np.unique(np.floor(log_odds.clip(-30, 30) / _BIN_WIDTH), return_inverse=True)[1]
    expected = [np.bincount(fine, each) for each in (chances * weights, 1 - chances)]
    bins = _merged(np.column_stack(expected))[fine]
    pairs = np.bincount(bins, weights)
    links, non_links = np.bincount(bins, split.is_link), np.bincount(bins, ~split.is_link)
    low = np.where(links > 0, stats.beta.ppf(0.025, links.clip(1), non_links + 1), 0)
    high = np.where(non_links > 0, stats.beta.ppf(0.975, links + 1, non_links.clip(1)), 1)
    # Each sampled non-link stands for this many, which divides the odds by as much.
    stands_for = weights[~split.is_link].mean()
    low, high = (share / (share + (1 - share) * stands_for) for share in (low, high))
    return Calibration(
        np.bincount(bins, chances * weights) / pairs, links / pairs, low, high, pairs
    )


def _merged(expected: np.ndarray) -> np.ndarray:
    """For each fine bin with its expected links and non-links, the wider bin that it joins."""
    wide, current, held = np.empty(len(expected), dtype=int), 0, np.zeros(2)
    for place, counts in enumerate(expected):
        wide[place] = current
        held += counts
        if held.min() >= _LEAST_EXPECTED:
            current, held = current + 1, np.zeros(2)
    return np.minimum(wide, max(current - 1, 0))
