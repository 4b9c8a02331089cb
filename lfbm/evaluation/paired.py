"""Differences between two models on the same splits, and what they amount to in a sentence."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

CONFIDENCE = 0.95
NEGLIGIBLE = 0.001  # however steady, a smaller gap in a score from 0 to 1 decides nothing
NEGLIGIBLE_SHARE = 0.005  # the same for a loss, whose size depends on the network's density
LARGE_GAP = 0.02  # in AUC or AMI: one that more splits would be likely to decide
_MOST_NAMED = 3
CALLS = {"win": "win", "loss": "loss", "tie": "too close to call", "unknown": "needs more splits"}
COVERAGE = (
    "A win or a loss is a gap whose 95% interval leaves out zero. The intervals cover the luck of "
    "which pairs were hidden and of where each fit began, on this one network. They say nothing "
    "of other networks, and are not widened for the number of models compared."
)


class Difference(NamedTuple):
    """`result` is a key of `CALLS`. It is "unknown" where one split gives no interval."""

    difference: float
    low: float
    high: float
    repeats: int
    result: str


def paired(ours: pd.Series, theirs: pd.Series, is_loss: bool = False) -> Difference | None:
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
    negligible = NEGLIGIBLE_SHARE * ours.mean() if is_loss else NEGLIGIBLE
    is_tie = abs(mean) <= margin or abs(mean) < negligible
    result = "tie" if is_tie else "win" if (mean > 0) != is_loss else "loss"
    return Difference(mean, mean - margin, mean + margin, count, result)


def standing(differences: Mapping[str, Difference]) -> str:
    """Such as "loses to A, beats 4 rivals, and is too close to call against B", for a score of
    which more is better. Bad news comes first, and the rival that is furthest ahead is named."""
    groups: dict[str, list[str]] = {verb: [] for verb in _VERBS}
    for title, each in sorted(differences.items(), key=lambda item: item[1].difference):
        groups[_verb(each)].append(title)
    phrases = [f"{verb} {_whom(verb, titles)}" for verb, titles in groups.items() if titles]
    return listing(phrases, last=", and ")


_VERB_OF = {"loss": "loses to", "win": "beats", "tie": "is too close to call against"}
_VERBS = ("loses to", "trails", "beats", "leads", _VERB_OF["tie"])


def _verb(each: Difference) -> str:
    if each.result != "unknown":
        return _VERB_OF[each.result]
    if abs(each.difference) < NEGLIGIBLE:
        return _VERB_OF["tie"]
    return "leads" if each.difference > 0 else "trails"


def _whom(verb: str, titles: list[str]) -> str:
    if verb in ("loses to", "trails"):
        is_many = len(titles) > _MOST_NAMED
        return f"{titles[0]} and {len(titles) - 1} others" if is_many else listing(titles)
    return titles[0] if len(titles) == 1 else f"{len(titles)} rivals"


def listing(items: Sequence[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(items[:-1]), items[-1]]))
