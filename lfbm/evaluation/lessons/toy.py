"""A toy to edit: twelve people, fitted before and after the student's latest change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lfbm.evaluation.lessons import people
from lfbm.runtime import Steps

FACTORS, BLOCKS = (0, 1, 2), (1, 2, 3, 4)
# Three circles of friends. Dev is loosely held, so that a few clicks move him to another.
LINKS = frozenset("AB AC BC AD CD EF EG EH FG FH GH IJ IK JK JL KL DE HI".split())  # noqa: SIM905
NOTICEABLE = 0.05  # a change in a chance that is worth marking


@dataclass(frozen=True, eq=False)
class Edit:
    pair: str  # "" before the first edit
    before: people.Fit
    after: people.Fit

    @property
    def movers(self) -> list[int]:
        return np.flatnonzero(self.before.blocks != self.after.blocks).tolist()

    @property
    def moved(self) -> np.ndarray:
        """(n, n) True where a chance changed noticeably."""
        is_pair = ~np.eye(len(people.NAMES), dtype=bool)
        return is_pair & (np.abs(self.after.chances - self.before.chances) >= NOTICEABLE)

    def takeaway(self) -> str:
        i, j = people.positions(self.pair)
        n_others = int(self.moved.sum() // 2 - self.moved[i, j])
        movers = "".join(people.INITIALS[person] for person in self.movers)
        text = (
            f"You {'linked' if self.after.links[i, j] else 'unlinked'} {people.named(self.pair)}, "
            f"and their chance went from {self.before.chances[i, j]:.0%} to "
            f"{self.after.chances[i, j]:.0%}. {people.named(movers) if movers else 'Nobody'} "
            "changed block. "
        )
        if not n_others:
            return text + "The other pairs hardly moved: one link among many counts for little."
        return text + (
            f"The chance moved for {n_others} other pair{'s' * (n_others > 1)} too. **Each link is "
            "evidence about similar pairs**, which is how a model predicts links it has not seen."
        )


def links_after(edits: Sequence[str]) -> frozenset[str]:
    """Each edit flips a pair from linked to unlinked, or back."""
    return LINKS ^ {pair for pair in edits if edits.count(pair) % 2}


def can_fit(links: frozenset[str]) -> bool:
    return 0 < len(links) < len(people.PAIRS)


def run(edits: Sequence[str], n_factors: int, n_blocks: int) -> Steps[Edit]:
    before = after = yield from people.fit(LINKS, n_factors, n_blocks)
    if (earlier := links_after(edits[:-1])) != LINKS and can_fit(earlier):
        before = yield from people.fit(earlier, n_factors, n_blocks, like=before.blocks)
    if edits:
        after = yield from people.fit(links_after(edits), n_factors, n_blocks, like=before.blocks)
    return Edit(edits[-1] if edits else "", before, after)
