"""The search for groups, from the ladder to the levels that are reported."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.metrics import homogeneity_score

from lfbm.engine.groups import chance, choice, hidden
from lfbm.engine.groups.blockmodel import Grouping
from lfbm.engine.groups.ladder import Ladder
from lfbm.engine.groups.levels import Groups, Level
from lfbm.engine.model.block_counts import BlocksBySide, as_given, counted
from lfbm.engine.model.settings import Settings
from lfbm.engine.solvers import fitting
from lfbm.network import Network
from lfbm.runtime import Steps

_FIRST_TOP, MOST_GROUPS = 16, 100
_CLEAR_EVIDENCE, _CLEAR_EVIDENCE_PER_LINK = 5.0, 0.1  # with both, chance needs no test
_CLEAR_GAIN_IN_WEIGHTS = 20.0  # the groups were chosen to suit the weights, so it must be large
_SEEN_ALREADY = 0.5  # clusters are not hidden if the chosen rung tells this share of their entropy


def search(
    network: Network,
    seed: int,
    n_groups: int | tuple[int, int] | None = None,
    use_weights: bool = False,
    most_groups: int | tuple[int, int] | None = None,
    **of_attributes: Any,
) -> Steps[Groups]:
    """The groups in the observed pairs. Known labels are never read.

    `n_groups` asks for an exact number. It does not change the search, so a level is the same
    whether it is found or asked for. `most_groups` asks for the finest level with no more, and
    saves the search for finer ones. `of_attributes` are settings such as `effects`.
    """
    rng = np.random.default_rng(seed)
    settings = Settings(pairs="sampled", use_weights=use_weights, **of_attributes)
    ladder = Ladder(fitting.build_problem(network, settings, rng, effort=None), rng)
    state = _Search(network, ladder, rng)
    wanted, most = counted(n_groups), counted(most_groups)
    yield from state.run(MOST_GROUPS if most is None else max(most, _FIRST_TOP))
    chosen = state.found
    if wanted is not None:
        chosen = yield from state.exactly(wanted)
    elif most is not None:
        chosen = yield from state.at_most(most)
    return (yield from state.report(chosen, wanted is not None or chosen is not state.found))


def search_as(settings: Settings, network: Network, **counts: Any) -> Steps[Groups]:
    """As `search`, with the seed of a fit and what it learns from."""
    names = "use_weights", "use_attributes", "attribute_term", "effects"
    return search(network, settings.seed, **counts, **{n: getattr(settings, n) for n in names})


class _Option(NamedTuple):
    grouping: Grouping
    clusters: hidden.Clusters | None = None  # if it came from them


class _Search:
    def __init__(self, network: Network, ladder: Ladder, rng: np.random.Generator) -> None:
        self.network, self.ladder, self.model, self.rng = network, ladder, ladder.model, rng
        self.no_groups = _Option(self.model.judge(self.model.no_groups))
        self.found = self.no_groups
        self.placing: hidden.Placing | None = None  # in which hidden groups were found
        self.leans_on_attributes = False
        # Settled by `run`, since making a number that is asked for may change the ladder.
        self.listed, self.whole_pattern = [self.found], 0.0

    @property
    def rungs(self) -> list[Grouping]:
        """Links that show no clear groups alone may yet bear out those that attributes suggest."""
        return [
            replace(rung, evidence=rung.evidence + self.leans_on_attributes * rung.told)
            for rung in self.ladder.rungs.values()
        ]

    def run(self, most: int) -> Steps[None]:
        ladder = self.ladder
        most = min(int(np.count_nonzero(self.network.degrees)) // 2, most)
        yield from ladder.extend(min(_FIRST_TOP, most))
        self.leans_on_attributes = not any(map(self._is_clear, self.rungs))
        best = max(self.rungs, key=lambda rung: rung.evidence, default=None)
        if best is not None and (yield from self._is_beyond_chance(best)):
            self.found = _Option(choice.best(self.rungs))
        if self.model.links is not None and not choice.is_distinct(self.found.grouping):
            if self.found is not self.no_groups:
                self._consider((yield from hidden.by_factors(self.network, self.rng)))
            if self.placing is None and not self._is_clear(self.found.grouping):
                self._consider(hidden.by_degrees(self.network))
        if self.found is not self.no_groups and self.placing is None:
            while ladder.top < most and ladder.is_near_the_top(choice.best(self.rungs).count):
                yield from ladder.extend(min(2 * ladder.top, most))
            yield from self._fill_in()
            self.found = _Option(choice.best(self.rungs))
        self.listed = self._worth_listing()
        finest = [*choice.supported(self.rungs), self.found.grouping]
        self.whole_pattern = max(each.explained for each in finest)

    def _fill_in(self) -> Steps[None]:
        """Close in on the choice where the rungs about it lie apart."""
        tried = set(self.ladder.rungs)
        while True:
            K = choice.best(self.rungs).count
            below = max((each for each in tried if each < K), default=K)
            above = min((each for each in tried if each > K), default=K)
            if not (between := {(K + above + 1) // 2, (K + below) // 2} - tried):
                return
            for count in sorted(between, reverse=True):
                tried.add(count)
                yield from self.ladder.visit(count, afresh=self.ladder.is_cheap(count))

    def _is_clear(self, grouping: Grouping) -> bool:
        enough = max(_CLEAR_EVIDENCE, _CLEAR_EVIDENCE_PER_LINK * self.network.n_links)
        return grouping.evidence > enough

    def _is_beyond_chance(self, best: Grouping) -> Steps[bool]:
        weights = self.model.weights
        if self.model.links is None:
            return best.evidence > 0
        if self._is_clear(best) and not chance.is_tree_like(self.network):
            return True
        if weights is not None and best.evidence > 0:
            gain = weights.judge(best.z, best.count).bound
            if gain - weights.judge(self.model.no_groups, 1).bound > _CLEAR_GAIN_IN_WEIGHTS:
                return True
        return (yield from chance.beyond_chance(self.network, self.rng))

    def _consider(self, placing: hidden.Placing | None) -> None:
        if placing is None:
            return
        clusters = placing.clusters(self.rng)
        if clusters.gap < choice.DISTINCT_GAP:
            return
        if homogeneity_score(clusters.z, self.found.grouping.z) < _SEEN_ALREADY:
            self.found, self.placing = _Option(self.model.judge(clusters.z), clusters), placing

    def exactly(self, count: int) -> Steps[_Option]:
        if count == 1:
            return self.no_groups
        if _is_size(self.found.grouping.count, count):
            return self.found
        if self.placing is not None:
            clusters = self.placing.clusters(self.rng, count)
            if len(np.unique(clusters.z)) == count:
                return _Option(self.model.judge(clusters.z), clusters)
        if (rung := self.ladder.rungs.get(count)) and _is_size(rung.count, count):
            return _Option(rung)
        return _Option((yield from self.ladder.exactly(count)))

    def at_most(self, count: int) -> Steps[_Option]:
        fitting = [each for each in self.listed if _fits_in(each.grouping.count, count)]
        return fitting[-1] if fitting else (yield from self.exactly(count))

    def _worth_listing(self) -> list[_Option]:
        """From coarse to fine. Where groups are hidden, the ladder's rungs only slice factors."""
        if self.found is self.no_groups or self.placing is not None:
            return [self.found]
        rungs = choice.worth_listing(choice.supported(self.rungs))
        others = [_Option(rung) for rung in rungs if rung.count != self.found.grouping.count]
        return sorted([*others, self.found], key=lambda each: each.grouping.count)

    def report(self, chosen: _Option, was_given: bool) -> Steps[Groups]:
        by_size = {as_given(each.grouping.count): each for each in [*self.listed, chosen]}
        levels = {size: self._level(each) for size, each in by_size.items()}
        if chosen.clusters is None:
            membership = yield from self.model.membership(chosen.grouping.z)
        else:
            membership = chosen.clusters.membership
        return Groups(
            tuple(sorted(levels.values(), key=lambda level: level.n_groups)),
            levels[as_given(chosen.grouping.count)],
            levels[as_given(self.found.grouping.count)],
            was_given,
            membership[:, _largest_first(chosen.grouping.z)],
        )

    def _level(self, option: _Option) -> Level:
        grouping, has_pattern = option.grouping, self.found is not self.no_groups
        z = np.argsort(_largest_first(grouping.z)).astype(np.int32)[grouping.z]
        share = np.clip(grouping.explained / max(self.whole_pattern, 1e-9), 0, 1) * has_pattern
        is_distinct = (option.clusters or grouping).gap >= choice.DISTINCT_GAP and has_pattern
        return Level.of(z, self.network.sides, share, is_distinct)


def _largest_first(z: np.ndarray) -> np.ndarray:
    return np.argsort(-np.bincount(z), kind="stable")


def _is_size(count: int, wanted: int) -> bool:
    """A number in all may be shared between the two sides in any way."""
    return as_given(count) == as_given(wanted) or (
        count == wanted and not isinstance(wanted, BlocksBySide)
    )


def _fits_in(count: int, most: int) -> bool:
    if isinstance(most, BlocksBySide):
        return bool(np.all(np.less_equal(as_given(count), most.per_side)))
    return count <= most
