"""Choosing d and K from the training pairs alone: the simplest that is about as good as the best.

Factors and blocks can stand in for each other, so the good settings lie along a ridge. The search
finds its two ends, factors alone and blocks alone, then the K of any blocks that factors hide, and
then closes in on the best. Where that leaves the network's groups to the factors, they are kept
if they predict as well.
"""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfbm.engine.groups import search_as
from lfbm.engine.model.block_counts import counted
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.settings import Settings
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.starts.quick_fits import FINE, QuickFits
from lfbm.engine.starts.starts import LINKS_PER_DIMENSION
from lfbm.errors import InputError
from lfbm.models.inner_splits import InnerSplits, about_as_good, margin
from lfbm.network import Network, is_complete
from lfbm.runtime import Steps

SIZES = ("n_factors", "n_blocks")
_COLUMNS = (*SIZES, "log_loss", "above_best", "margin", "about_as_good", "chosen", "for_groups")
MOST_SETTINGS = 40  # bounds the wait
_FACTORS = (0, 1, 2, 4, 8, 16, 32)
_MOST_BLOCKS = 64  # more cannot be read, and C grows with the square
_LARGE_LINKS = 200_000  # beyond this, a shorter search
_SMALL_PAIRS = 200_000  # up to here, tries are so cheap that K's neighbours get them too
_WORTHWHILE = 0.0025  # the share of the loss that a doubling must save
_SPARSE_NODES, _SPARSE_DEGREE = 400, 10  # with more nodes and fewer links at each, it is sparse

Size = tuple[int, int]  # d, K


class Choice(NamedTuple):
    n_factors: int
    n_blocks: int
    evidence: pd.DataFrame  # a row for each setting tried, simplest first
    rough: Parameters | None = None  # a fit of these sizes to go on from
    groups: np.ndarray | None = None  # or the blocks to start from


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def most_settings(network: Network) -> int:
    return MOST_SETTINGS // 3 if network.n_links > _LARGE_LINKS else MOST_SETTINGS


def choose(model: Any, network: Network, seed: int) -> Steps[Choice]:
    """Settle whichever of an LFBM's sizes are "auto". Yields the choice so far after each try."""
    search = _Search(model, network, seed)
    for has_news in search.run():
        yield search.choice() if has_news else None
    return search.choice()


class _Search:
    def __init__(self, model: Any, network: Network, seed: int) -> None:
        self.model, self.seed = model, seed
        self.network = network if model.use_attributes else network.without_attributes()
        self.free_d, self.free_K = (is_auto(getattr(model, name)) for name in SIZES)
        n, is_large = network.n_nodes, network.n_links > _LARGE_LINKS
        ladder = [d for d in _FACTORS[:: 1 + is_large] if d <= n // 4]
        self.is_complete = is_complete(network)
        ladder = [0] if self.is_complete else ladder
        self.factors = ladder if self.free_d else [int(model.n_factors)]
        self.most_blocks = (
            min(max(n // 3, 2), _MOST_BLOCKS) if self.free_K else counted(model.n_blocks)
        )
        self.budget = most_settings(network)
        self.is_sparse = n > _SPARSE_NODES and network.adjacency.nnz < _SPARSE_DEGREE * n
        self.inner = InnerSplits(self.network, seed, model.use_weights)
        self.fits: list[QuickFits] = []
        self.losses: dict[Size, np.ndarray] = {}
        self.tried: dict[tuple[Size, bool], np.ndarray] = {}  # also what is not a candidate
        self.groups = 1  # the K that blocks alone would have
        self.kept: tuple[Size, np.ndarray] | None = None  # groups that predict as well as fewer
        self.hidden: dict[Size, bool] = {}  # whether its best blocks were hidden by factors
        # By K and `hidden`, which decide them: the weights' losses, and the rank of their factors.
        self.of_weights: dict[tuple[int, bool], tuple[np.ndarray, int]] = {}

    def run(self) -> Steps[None]:
        """Yields True when a setting has been added."""
        if not self.inner.splits:
            return
        for inner in self.inner.splits:
            self.fits.append(QuickFits(inner.train, self._settings((0, 1))))
            yield None
        K = (yield from self._blocks_alone()) if self.free_K else self.most_blocks
        self.groups = K
        for fits in self.fits:
            fits.guide_by((yield from fits.from_counts(K)))
        if self.free_K:
            yield from self._scan(self.factors, 1, hidden=False)
        yield from self._scan(self.factors, K, hidden=False)
        if K > 1 and not self.is_complete and (yield from self._look_for_hidden_blocks(K)):
            K = self.fits[0].hidden_blocks(min(K, FINE)) if self.free_K else K
            if K > 1:
                yield from self._scan(self.factors, K, hidden=True)
        while len(self.losses) < self.budget and self.losses and (untried := self._neighbours()):
            yield from self._measure(*untried)
        d, K = self._chosen()
        is_small = self.network.mask.n_possible <= _SMALL_PAIRS
        if self.free_K and self.losses and (K == 1 or (is_small and d > 0 and self.groups > K)):
            yield from self._try_to_keep_groups(d, K)

    def _try_to_keep_groups(self, d: int, K: int) -> Steps[None]:
        """Factors can imitate any blocks, so prediction alone gives no reason to keep them."""
        groups = yield from search_as(self._settings((d, 1)), self.network, most_groups=FINE)
        for level in reversed(groups.levels[: groups.levels.index(groups.found) + 1]):
            # The weights have factors at any d, and blocks that only slice those are no groups.
            is_slice = is_complete(self.network) and not level.is_distinct
            if (size := (d, counted(level.size)))[1] > K and not is_slice:
                yield from self._measure(size, hidden=False)
                if size in self.losses and about_as_good(self.losses[size], self.losses[d, K]):
                    self.kept = size, level.labels
                    return

    def _blocks_alone(self) -> Steps[int]:
        """The K that would be chosen without factors, from counts of links alone."""
        losses: dict[int, np.ndarray] = {}

        def measure(counts: Iterable[int]) -> Steps[None]:
            for K in counts:
                fitted = yield from self._fit_all(partial(QuickFits.from_counts, n_blocks=K))
                losses[K] = self.inner.losses(fitted)
                if self.model.use_weights:
                    losses[K] += (yield from self._judge_weights(fitted, with_factors=False))[0]

        def simplest() -> int:
            best = min(losses.values(), key=np.sum)
            return min(K for K in losses if about_as_good(losses[K], best))

        def halving(K: int, least: int) -> Iterator[int]:
            return iter(K >> k for k in range(K.bit_length()) if K >> k > least)

        fine = min(FINE, self.most_blocks)
        yield from measure(halving(fine, 0))
        if simplest() == fine:
            yield from measure(halving(self.most_blocks, fine))
        while between := list(_midpoints(simplest(), losses)):
            yield from measure(between)
        return simplest()

    def _scan(self, factors: list[int], K: int, hidden: bool) -> Steps[None]:
        """Double d while that helps."""
        losses: list[float] = []
        for d in factors:
            yield from self._measure((d, K), hidden)
            if ((d, K), hidden) not in self.tried:
                return
            losses.append(self.tried[(d, K), hidden].sum())
            # A first factor may find nothing, and on a sparse network only many of them help.
            patience = len(factors) if self.is_sparse and K == 1 else 2 if d < 2 else 1
            earlier, latest = losses[:-patience], losses[-patience:]
            if earlier and min(latest) > min(earlier) * (1 - _WORTHWHILE):
                return

    def _look_for_hidden_blocks(self, K: int) -> Steps[bool]:
        """In the best factor model, where the nodes have links enough to be placed in it."""
        most = self.inner.splits[0].train.adjacency.nnz / self.network.n_nodes / LINKS_PER_DIMENSION
        least = self.factors[0]
        if least + 2 > most or (self.factors == [0] and not self.network.has_attributes):
            return False
        ranks = [least + more for more in (2, 4, 8, 16) if least + more <= min(most, least + 2 * K)]
        yield from self._scan(ranks, 1, hidden=False)
        ranks = [d for d in ranks if ((d, 1), False) in self.tried]
        if not ranks:
            return False
        settings = self._settings((min(ranks, key=lambda d: self.tried[(d, 1), False].sum()), 1))
        for fits in self.fits:
            fits.look_for_blocks_in((yield from fits.fit(settings, hidden=False)))
        return True

    def _neighbours(self) -> tuple[Size, bool] | None:
        """The next setting to try beside the chosen one."""
        (d, K), near = self._chosen(), []
        if self.free_d:
            near += [(each, K) for each in _midpoints(d, [a for a, b in self.losses if b == K])]
        if self.free_K and K > 1 and self.network.mask.n_possible <= _SMALL_PAIRS:
            step = max(1, K // 4)
            near += [(d, K - step)] + [(d, K + step)] * (d == 0 and K + step <= self.most_blocks)
        untried = (size for size in near if size not in self.losses and self._is_possible(size))
        return next(((size, self.hidden[d, K] and size[1] > 1) for size in untried), None)

    def _measure(self, size: Size, hidden: bool) -> Steps[None]:
        if (size, hidden) in self.tried or len(self.losses) >= self.budget:
            return
        if not self._is_possible(size):
            return
        fit = partial(QuickFits.fit, settings=self._settings(size), hidden=hidden)
        fitted, blocks = (yield from self._fit_all(fit)), (size[1], hidden)
        losses = self.tried[size, hidden] = self.inner.losses(fitted)
        if self.model.use_weights:
            if blocks not in self.of_weights:
                self.of_weights[blocks] = yield from self._judge_weights(fitted, with_factors=True)
            losses += self.of_weights[blocks][0]
        is_allowed = (self.free_d or size[0] == self.factors[0]) and (
            self.free_K or size[1] == self.most_blocks
        )
        if is_allowed and losses.sum() < self.loss(size):
            self.losses[size], self.hidden[size] = losses, hidden
            yield True

    def _fit_all(self, fit: Callable[[QuickFits], Steps[Predictor]]) -> Steps[list[Predictor]]:
        predictors = []
        for fits in self.fits:
            predictors.append((yield from fit(fits)))
        return predictors

    def _judge_weights(
        self, predictors: list[Predictor], with_factors: bool
    ) -> Steps[tuple[np.ndarray, int]]:
        terms = []
        for fits, predictor in zip(self.fits, predictors, strict=True):
            terms.append((yield from fits.weight_terms(predictor, with_factors)))
        return self.inner.weight_losses(terms), max(each.P.shape[1] for each in terms)

    def loss(self, size: Size) -> float:
        return float(self.losses[size].sum()) if size in self.losses else math.inf

    def _sized(self, size: Size) -> Any:
        model = copy.copy(self.model)
        model.n_factors, model.n_blocks = size
        return model

    def _settings(self, size: Size) -> Settings:
        """All solvers climb one objective, and after a random start luck would choose K."""
        model = self._sized(size)
        model.solver, model.init = "lbfgs", "auto"
        return model.resolve(self.inner.splits[0].train, self.seed)

    def _is_possible(self, size: Size) -> bool:
        try:
            self._sized(size).check(self.network)
        except InputError:
            return False
        return True

    def n_parameters(self, size: Size) -> int:
        (d, K), n = size, self.network.n_nodes
        count = n * d * (2 if self.network.directed else 1) + (n + K * K if K > 1 else 0)
        if self.model.use_weights:  # whose own factors would otherwise replace blocks for free
            count += 2 * n * self.of_weights[K, self.hidden[size]][1]
        return count

    def _chosen(self) -> Size:
        if self.kept is not None:
            return self.kept[0]
        if not self.losses:  # too few links to hide any
            return self.factors[0], 1 if self.free_K else self.most_blocks
        best = min(self.losses.values(), key=np.sum)
        good = (size for size, losses in self.losses.items() if about_as_good(losses, best))
        return min(good, key=self.n_parameters)

    def choice(self) -> Choice:
        best, chosen = min(self.losses.values(), key=np.sum, default=np.zeros(0)), self._chosen()
        rows = [
            (*size, losses.sum(), (losses - best).sum(), margin(losses, best))
            for size, losses in sorted(self.losses.items(), key=lambda x: self.n_parameters(x[0]))
        ]
        for_groups = chosen if chosen[1] > 1 else (self.factors[0], self.groups)
        marked = [
            (*row, row[3] <= row[4], row[:2] == chosen, row[:2] == for_groups and row[1] > 1)
            for row in rows
        ]
        evidence = pd.DataFrame(marked, columns=list(_COLUMNS))
        if self.kept is not None:
            return Choice(*chosen, evidence, groups=self.kept[1])
        return Choice(*chosen, evidence, self._to_go_on_from(chosen))

    def _to_go_on_from(self, size: Size) -> Parameters | None:
        """A small network starts afresh: that costs little, and equals a fit with sizes given."""
        is_usual = self.model.solver == "lbfgs" and self.model.init == "auto"
        is_small = self.network.mask.n_possible <= _SMALL_PAIRS
        if is_small or not is_usual or self.model.use_weights or self.hidden.get(size, True):
            return None
        d, K = size
        return self.fits[0].lineages[K, False].fits[d]


def _midpoints(value: int, tried: Iterable[int]) -> Iterator[int]:
    """Halfway to the nearest values tried on either side, where a gap is left."""
    tried = list(tried)
    below = max((other for other in tried if other < value), default=value)
    above = min((other for other in tried if other > value), default=value)
    gaps = (other for other in (below, above) if abs(other - value) > max(1, value // 4))
    return ((other + value) // 2 for other in gaps)
