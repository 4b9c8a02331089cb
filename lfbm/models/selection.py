"""Choosing d and K from the training pairs alone: the simplest that is about as good as the best.

Settings are judged by log-loss on inner splits, after the log-odds are shifted and scaled to suit
the test pairs. AUC hardly tells the right K from a wrong one on a small network. The raw loss
favours the emptiest model on a sparse one, where fits rank pairs well but are too sure.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.base import clone

from lfbm.errors import InputError
from lfbm.holdout import MOST_SEED, Split, split
from lfbm.network import Network, check_learnable
from lfbm.runtime import Steps, quietly

SIZES = ("n_factors", "n_blocks")
INNER_HIDDEN = 0.2
CLOSE_ENOUGH = 0.01  # a loss this share above the best is as good, however sure the gap
STANDARD_ERRORS = 2  # one would be usual, but the best of many tries has also been lucky
MOST_SETTINGS = 60
_FACTORS = (0, 1, 2, 4, 8, 16, 32)
_BLOCKS = (1, 2, 4, 8, 16, 32, 64)
_WANTED_TEST_LINKS, _MOST_SPLITS = 1000, 5
_LARGE_LINKS = 200_000  # beyond this, a shorter search
_BATCHES = 101
# All solvers climb one objective, and after a random start the luck of it would choose K.
_QUICK_AND_STEADY = {"solver": "lbfgs", "init": "auto"}

Size = tuple[int, int]  # d, K


class Choice(NamedTuple):
    n_factors: int
    n_blocks: int
    evidence: pd.DataFrame  # a row for each setting tried, simplest first


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def most_settings(network: Network) -> int:
    return MOST_SETTINGS // 3 if network.n_links > _LARGE_LINKS else MOST_SETTINGS


def choose(model: Any, network: Network, seed: int) -> Steps[Choice]:
    """Settle whichever of an LFBM's sizes are "auto". Yields the choice so far after each try."""
    search = _Search(model, network, seed)
    for size in search.proposals():
        if size not in search.losses and len(search.losses) < search.budget:
            yield from search.measure(size)
            yield search.choice()
    return search.choice()


class _Search:
    def __init__(self, model: Any, network: Network, seed: int) -> None:
        self.model, self.network, self.seed = model, network, seed
        n, is_large = network.n_nodes, network.n_links > _LARGE_LINKS
        self.factors = _ladder(model.n_factors, _FACTORS[:: 1 + is_large], n // 4)
        self.blocks = _ladder(model.n_blocks, _BLOCKS[:: 1 + is_large], max(n // 3, 2))
        self.patience, self.budget = 1 if is_large else 2, most_settings(network)
        self.splits = _inner_splits(network, seed)
        self.losses: dict[Size, np.ndarray] = {}  # each a sum over a batch of the test pairs

    def measure(self, size: Size) -> Steps[None]:
        model = self._sized(size).set_params(random_state=self.seed, **_QUICK_AND_STEADY)
        losses = np.zeros(_BATCHES)
        for inner in self.splits:
            yield from quietly(model.steps(inner.train))
            log_odds = _calibrated(model.link_scores(inner.pairs), inner)
            each = np.logaddexp(0, np.where(inner.is_link, -log_odds, log_odds)) * inner.weights
            # A pair falls in one batch on every split, so that overlap does not count as evidence.
            losses += np.bincount(inner.pairs @ [31, 1] % _BATCHES, each, _BATCHES)
        self.losses[size] = losses / sum(inner.weights.sum() for inner in self.splits)

    def loss(self, size: Size) -> float:
        return float(self.losses[size].sum()) if size in self.losses else math.inf

    def proposals(self) -> Iterator[Size]:
        """Double d and K while that helps, then close in. Each is measured before the next.

        Every d gets its own scan of K: factors and blocks can stand in for each other, and a
        search along one at a time stalls on that ridge.
        """
        if not self.splits:
            return
        by_d: list[float] = []
        for d in self.factors:
            by_K: list[float] = []
            for K in self.blocks:
                if not self._fits_in_memory((d, K)):
                    break
                yield d, K
                by_K.append(self.loss((d, K)))
                if self._has_stalled(by_K):
                    break
            by_d.append(min(by_K, default=math.inf))
            if self._has_stalled(by_d):
                break
        # On sparse networks a few factors overfit, and yet many help.
        K = min(self.losses, key=self.loss)[1]
        yield from ((d, K) for d in self.factors if self._fits_in_memory((d, K)))
        while len(self.losses) < self.budget:
            best, chosen = min(self.losses, key=self.loss), self.choice()[:2]
            if not (untried := [*self._midpoints(best), *self._midpoints(chosen)]):
                return
            yield from untried

    def _sized(self, size: Size) -> Any:
        return clone(self.model).set_params(n_factors=size[0], n_blocks=size[1])

    def _fits_in_memory(self, size: Size) -> bool:
        try:
            self._sized(size).check(self.network)
        except InputError:
            return False
        return True

    def _has_stalled(self, losses: list[float]) -> bool:
        earlier, latest = losses[: -self.patience], losses[-self.patience :]
        return bool(earlier) and min(latest) > min(earlier) * (1 - CLOSE_ENOUGH / 4)

    def _midpoints(self, size: Size) -> Iterator[Size]:
        """Halfway to the nearest settings tried in the same row and column, where a gap is left."""
        for axis, value in enumerate(size):
            line = [other[axis] for other in self.losses if other[1 - axis] == size[1 - axis]]
            below = max((other for other in line if other < value), default=value)
            above = min((other for other in line if other > value), default=value)
            for other in (below, above):
                if abs(other - value) > max(1, value // 8):
                    middle = (other + value) // 2
                    yield (middle, size[1]) if axis == 0 else (size[0], middle)

    def n_parameters(self, size: Size) -> int:
        (d, K), n = size, self.network.n_nodes
        return n * d * (2 if self.network.directed else 1) + (n + K * K if K > 1 else 0)

    def choice(self) -> Choice:
        rows = []
        best = min(self.losses, key=self.loss, default=(0, 1))
        for size in sorted(self.losses, key=self.n_parameters):
            gaps = self.losses[size] - self.losses[best]
            standard_error = gaps.std(ddof=1) * math.sqrt(_BATCHES)
            margin = max(STANDARD_ERRORS * standard_error, CLOSE_ENOUGH * self.loss(best))
            rows.append((*size, self.loss(size), gaps.sum(), margin))
        evidence = pd.DataFrame(
            rows, columns=["n_factors", "n_blocks", "log_loss", "above_best", "margin"]
        )
        good = evidence["about_as_good"] = evidence["above_best"] <= evidence["margin"]
        evidence["chosen"] = good & (good.cumsum() == 1)
        if not rows:  # too few links to hide any
            return Choice(self.factors[0], self.blocks[0], evidence)
        d, K = rows[good.argmax()][:2]
        return Choice(d, K, evidence)


def _calibrated(log_odds: np.ndarray, test: Split) -> np.ndarray:
    """Platt's scaling, with a slope that cannot turn the ranking round."""
    centre = log_odds[test.is_link].mean()  # about the links, shift and slope hardly interact
    centred, weights = log_odds - centre, test.weights / test.is_link.sum()

    def loss(line: np.ndarray) -> tuple[float, list[float]]:
        h = line[0] + line[1] * centred
        residuals = weights * (expit(h) - test.is_link)
        value = weights @ (np.logaddexp(0, h) - test.is_link * h)
        return value, [residuals.sum(), residuals @ centred]

    line = minimize(loss, [centre, 1], jac=True, bounds=[(None, None), (0, None)], tol=1e-6).x
    return line[0] + line[1] * centred


def _ladder(value: Any, steps: tuple[int, ...], most: int) -> list[int]:
    return [step for step in steps if step <= most] if is_auto(value) else [int(value)]


def _inner_splits(network: Network, seed: int) -> list[Split]:
    """Several where one would hide few links; none that leaves nothing to learn or to test."""
    wanted = min(math.ceil(_WANTED_TEST_LINKS / (INNER_HIDDEN * network.n_links)), _MOST_SPLITS)
    splits = []
    for offset in range(wanted):
        inner = split(network, INNER_HIDDEN, (seed + offset) % (MOST_SEED + 1))
        try:
            check_learnable(inner.train)
        except InputError:
            continue
        if inner.is_link.any() and not inner.is_link.all():
            splits.append(inner)
    return splits
