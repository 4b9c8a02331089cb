"""The best grouping that can be found for each number of groups.

Each rung has several starts: clusters in a few placings of the nodes, and the rung above with two
groups joined. The one with the most evidence is kept.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lfbm.engine.groups.blockmodel import Blockmodel, Grouping
from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import F, SparseOperator
from lfbm.engine.model.block_counts import BlocksBySide, as_given, blocks_per_side
from lfbm.engine.model.objective import Problem
from lfbm.engine.model.parameters import one_hot
from lfbm.engine.starts import partitions
from lfbm.engine.starts.merging import merged
from lfbm.engine.starts.polish import polished
from lfbm.runtime import Steps

_EVERY_RUNG_UP_TO = 12  # above it, rungs lie about a sixth apart
_NEAR_THE_TOP = 0.7  # a choice above this share of the ladder may have been held down by it
_FEW_GROUPS = 8  # up to here a start is also tried after whole moves, which jump further
_LARGE_LINKS = 100_000  # beyond this, fewer starts
_CHEAP_RUNG = 50_000  # nodes times groups
_MORE_STARTS_WITH_WORDS = 3
_ABOUT_AS_LIKELY = 0.15  # a start with this share less evidence than the best has no vote
_TOWARD_DENSE = F(0.6)  # added to the eigenvalues, so that those of dense groups lead


class Ladder:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.sides = problem, rng, problem.network.sides
        self.model = Blockmodel(problem)
        self.is_large = problem.network.n_links > _LARGE_LINKS
        self.rungs: dict[int, Grouping] = {}  # by the number of groups in all
        self.top = 0
        self._placings: list[list[np.ndarray]] = []  # the parts of each, with leading axes first
        self._attributes: list[np.ndarray] = []

    def extend(self, top: int) -> Steps[None]:
        """Add the rungs up to `top`, and let those below gain from them."""
        if self.sides is not None and np.bincount(self.sides).min() < 2:
            return
        yield from self._place(top)
        K, done = top, self.top
        while (2 if self.sides is None else 4) <= K:
            if done < K:
                yield from self.visit(K, top == K or K <= _EVERY_RUNG_UP_TO or self.is_cheap(K))
            elif self.is_cheap(done) and not self._takes_consensus(K):
                yield from self.visit(K, afresh=False)
            K -= 1 if K <= _EVERY_RUNG_UP_TO else K // 6
        self.top = top

    def is_cheap(self, count: int) -> bool:
        return not self.is_large and len(self.model.no_groups) * count <= _CHEAP_RUNG

    def visit(self, count: int, afresh: bool) -> Steps[list[Grouping]]:
        found, tried = [], set()
        for z in self._starts(count, afresh):
            if (key := _canonical(z).tobytes()) not in tried:
                tried.add(key)
                found.append((yield from self.model.fit(z)))
        if afresh and self._takes_consensus(count):
            found = yield from self._consensus(found, count)
        for grouping in found:
            best = self.rungs.get(grouping.count)
            is_better = best is None or grouping.with_attributes > best.with_attributes
            if is_better and grouping.entropy > 0 and min(np.ravel(as_given(grouping.count))) > 1:
                self.rungs[int(grouping.count)] = grouping
        return found

    def _takes_consensus(self, count: int) -> bool:
        """With words, many groupings are about as likely, and what they share is the truest."""
        return self.model.has_words and count <= _EVERY_RUNG_UP_TO and self.sides is None

    def _consensus(self, found: list[Grouping], count: int) -> Steps[list[Grouping]]:
        for _ in range(_MORE_STARTS_WITH_WORDS):
            z = partitions.partition(self._attributes[-1], count, None, self.rng)
            found.append((yield from self.model.fit(z)))
        best = max(found, key=lambda grouping: grouping.with_attributes)
        enough = best.with_attributes - _ABOUT_AS_LIKELY * abs(best.with_attributes)
        votes = [one_hot(each.z, each.count) for each in found if each.with_attributes >= enough]
        z = partitions.partition(np.hstack(votes), best.count, None, self.rng)
        return [(yield from self.model.fit(z))]

    def is_near_the_top(self, count: int) -> bool:
        if self.sides is None:
            return count > _NEAR_THE_TOP * self.top
        have, room = (np.array(blocks_per_side(self.sides, each)) for each in (count, self.top))
        return bool((have > _NEAR_THE_TOP * room).any())

    def exactly(self, count: int) -> Steps[Grouping]:
        """A grouping with this many groups, whether or not the network supports them."""
        if count > self.top:
            yield from self._place(count)
        if isinstance(count, BlocksBySide) or self.sides is None:
            wanted = count
        else:
            wanted = BlocksBySide(*blocks_per_side(self.sides, count))
        found = yield from self.visit(wanted, afresh=True)
        found = [each for each in found if as_given(each.count) == as_given(wanted)]
        if not found:  # some groups died out, which whole moves do not allow
            starts = [self._filled(z, wanted) for z in self._starts(wanted, afresh=True)]
            found = [self.model.judge(self._polished(z, wanted)) for z in starts]
        return max(found, key=lambda grouping: grouping.with_attributes)

    def _place(self, width: int) -> Steps[None]:
        network, links, rng = self.problem.network, self.problem.links, self.rng
        n, self._placings = network.n_nodes, []
        if self.model.links is not None:
            matrix = spectral.regularised(links.sent)
            if network.directed or network.bipartite:
                operators = SparseOperator(matrix), SparseOperator(matrix.T)
                left, values, right = spectral.leading_singular_vectors(
                    *operators, n, width, rng, 30
                )
                parts = [left + right] if network.bipartite else [left * values, right * values]
                matrix = spectral.regularised(sparse.csr_array(links.sent + links.received))
            else:
                parts = [spectral.leading_eigenpairs(SparseOperator(matrix), n, width, rng, 60)[1]]
            self._placings.append(parts)
            yield None
            if not network.bipartite:
                shifted = SparseOperator(matrix + _TOWARD_DENSE * sparse.eye_array(n))
                self._placings.append([spectral.leading_eigenpairs(shifted, n, width, rng, 60)[1]])
                yield None
        if not self._attributes:
            sized = self.problem.with_settings(n_blocks=width)
            self._attributes = [x for _, x in partitions.attribute_embeddings(sized, rng)]

    def _starts(self, count: int, afresh: bool) -> Iterator[np.ndarray]:
        starts = list(self._from_above(count))
        if afresh or not starts:
            per_side = count if self.sides is None else max(blocks_per_side(self.sides, count))
            placings = [
                spectral.unit_rows(np.hstack([part[:, :per_side] for part in parts]))
                for parts in self._placings
            ]
            if self.model.weights is not None:
                placings += [x for _, x in self.model.weights.embeddings(per_side, self.rng)]
            for points in placings + self._attributes:
                starts.append(partitions.partition(points, count, self.sides, self.rng))
        yield from starts
        if count <= _FEW_GROUPS and self.is_cheap(count) and not self.model.knows_more:
            yield from (self._polished(z, count) for z in starts)

    def _polished(self, z: np.ndarray, count: int) -> np.ndarray:
        if self.model.links is None:
            return z
        return polished(self.problem.with_settings(n_blocks=count), z)[1]

    def _from_above(self, count: int) -> Iterator[np.ndarray]:
        finer = min((K for K in self.rungs if count < K), default=None)
        if finer is None:
            return
        above = self.rungs[finer]
        if self.model.links is not None:
            problem = self.problem.with_settings(n_blocks=above.count)
            yield from (merged(problem, above.z, each) for each in _reachable(above.count, count))
        if self.model.knows_more and finer == count + 1 and not isinstance(count, BlocksBySide):
            yield above.without_weakest

    def _filled(self, z: np.ndarray, count: int) -> np.ndarray:
        """Each empty group takes half of the largest on its side."""
        z, counts = z.copy(), np.ravel(as_given(count))
        for last, size in zip(np.cumsum(counts), counts, strict=True):
            for group in range(last - size, last):
                sizes = np.bincount(z, minlength=count)
                if sizes[group] == 0:
                    largest = last - size + sizes[last - size : last].argmax()
                    z[np.flatnonzero(z == largest)[::2]] = group
        return z


def _reachable(have: int, count: int) -> list[int]:
    """The sizes with `count` groups in all that joining leads to: on one side, or on the other."""
    if not isinstance(have, BlocksBySide):
        return [count]
    (first, second), fewer = have.per_side, have - count
    sizes = [(first - k, second - fewer + k) for k in sorted({0, fewer // 2, fewer})]
    if isinstance(count, BlocksBySide):
        sizes = [count.per_side]
    return [BlocksBySide(a, b) for a, b in sizes if 0 < a <= first and 0 < b <= second]


def _canonical(z: np.ndarray) -> np.ndarray:
    """The same for any numbering of the same groups."""
    _, first, codes = np.unique(z, return_index=True, return_inverse=True)
    return first[codes]
