"""How many groups: the level after which finer groups stop paying their way.

A real network rewards ever finer groups, by slicing what is really a range. So a level pays for
its detail, the entropy of its groups, at a share of the best rate of evidence for detail on the
ladder. Groups with clear gaps between them are no slices, and pay less the wider the gaps are.
"""

from collections.abc import Collection
from functools import partial

from lfbm.engine.groups.blockmodel import Grouping

PRICE, PRICE_IF_DISTINCT = 0.7, 0.3
# Halving a normal spread gives a gap of 2.7, an even one 3.5, and a sparse network's cuts up to 5.
DISTINCT_GAP = 5.2
_STRONG_EVIDENCE = 3.0  # a Bayes factor of 20; small groups can be distinct by luck
_EVERY_LEVEL_UP_TO, _LEAST_GROWTH = 12, 1.25  # finer levels are listed only this far apart


def is_distinct(grouping: Grouping) -> bool:
    return grouping.gap >= DISTINCT_GAP


def best(rungs: Collection[Grouping]) -> Grouping:
    rate = max(0.0, *(rung.evidence / rung.entropy for rung in rungs))

    def lead(fine: Grouping, coarse: Grouping) -> float:
        if fine.count <= coarse.count or not is_distinct(fine):
            return 0.0
        price = PRICE_IF_DISTINCT * (DISTINCT_GAP / fine.gap) ** 2
        return fine.evidence - coarse.evidence - price * rate * (fine.entropy - coarse.entropy)

    chosen = max(rungs, key=lambda rung: rung.evidence - PRICE * rate * rung.entropy)
    while lead(finer := max(rungs, key=partial(lead, coarse=chosen)), chosen) > _STRONG_EVIDENCE:
        chosen = finer
    return chosen


def supported(rungs: Collection[Grouping]) -> list[Grouping]:
    """From coarse to fine, those with more evidence than any coarser one."""
    kept: list[Grouping] = []
    for rung in sorted(rungs, key=lambda rung: rung.count):
        if not kept or (rung.evidence > kept[-1].evidence and rung.explained > kept[-1].explained):
            kept.append(rung)
    return kept


def worth_listing(rungs: list[Grouping]) -> list[Grouping]:
    kept = rungs[-1:]
    for rung in reversed(rungs[:-1]):
        if rung.count <= max(_EVERY_LEVEL_UP_TO, kept[-1].count / _LEAST_GROWTH):
            kept.append(rung)
    return kept[::-1]
