"""Differences between two models on the same splits, and what they amount to in a sentence."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

CONFIDENCE = 0.95
NEGLIGIBLE = 0.001  # a steady difference below this is still called a tie
_MOST_NAMED = 3  # but a rival that does better is always named
COVERAGE = (
    "The 95% intervals cover the luck of the split and of the start, on this one network. The "
    "splits overlap, so they do not cover other networks, or another sample of this one. They "
    "are not widened for the number of models compared."
)


class Difference(NamedTuple):
    """`result` is "win", "tie" or "loss"; or "unknown", as one split gives no interval."""

    difference: float
    low: float
    high: float
    repeats: int
    result: str


def paired(ours: pd.Series, theirs: pd.Series) -> Difference | None:
    """Ours less theirs over the repeats that both have, with Student's interval.

    Given the network, the splits are independent draws, so no correction for overlap applies.
    """
    differences = (ours - theirs).dropna().to_numpy()
    if (count := len(differences)) == 0:
        return None
    mean = float(differences.mean())
    if count == 1:
        return Difference(mean, np.nan, np.nan, 1, "unknown")
    error = differences.std(ddof=1) / np.sqrt(count)
    margin = float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * error)
    is_tie = abs(mean) <= margin or abs(mean) < NEGLIGIBLE
    result = "tie" if is_tie else "win" if mean > 0 else "loss"
    return Difference(mean, mean - margin, mean + margin, count, result)


def standing(differences: Mapping[str, Difference]) -> str:
    """Such as "loses to A (by 0.012), ties with B, and beats 4 rivals". Bad news comes first."""
    groups: dict[str, dict[str, float]] = {verb: {} for verb in _VERBS}
    for title, each in sorted(differences.items(), key=lambda item: item[1].difference):
        groups[_verb(each)][title] = abs(each.difference)
    phrases = []
    for verb, gaps in groups.items():
        if not gaps:
            continue
        whom = listing(list(gaps))
        if len(gaps) > _MOST_NAMED and verb not in ("loses to", "trails"):
            whom = (
                f"all {len(gaps)} rivals"
                if len(gaps) == len(differences)
                else f"{len(gaps)} rivals"
            )
        ends = dict.fromkeys(f"{end(gaps.values()):.3f}" for end in (min, max))
        by = "" if verb in ("ties with", "is level with") else f" (by {' to '.join(ends)})"
        phrases.append(f"{verb} {whom}{by}")
    return listing(phrases, last=", and ")


_VERBS = ("loses to", "trails", "ties with", "is level with", "beats", "leads")


def _verb(each: Difference) -> str:
    if each.result != "unknown":
        return {"loss": "loses to", "tie": "ties with", "win": "beats"}[each.result]
    if abs(each.difference) < NEGLIGIBLE:
        return "is level with"
    return "leads" if each.difference > 0 else "trails"


def listing(items: Sequence[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(items[:-1]), items[-1]]))
