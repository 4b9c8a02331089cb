"""The number of groups in words. Only a number that the search found is called a finding."""

import numpy as np

from lfbm.engine.groups import Groups, Level
from lfbm.evaluation.trial import Trial

NO_GROUPS = (
    "No groups beyond chance: a random network in which each node had as many links would show "
    "as much."
)
WHAT_A_SHARE_IS = (
    "A grouping's share of the pattern is how much it tells of who links to whom, where the finest "
    "grouping that the network supports has 100%."
)


def counted(level: Level, kind: str = "") -> str:
    text = f"{level.n_groups} {kind}{' ' * bool(kind)}group{'s' * (level.n_groups > 1)}"
    if isinstance(level.size, tuple):
        return "{} ({} on the first side and {} on the second)".format(text, *level.size)
    return text


def verdict(groups: Groups) -> str:
    found, chosen = groups.found, groups.chosen
    if not groups.was_given:
        text = f"Found {counted(found)}, which hold {found.share:.0%} of the pattern."
        return text if groups.beyond_chance else NO_GROUPS
    made = f"Made {counted(chosen)}, as asked: that number is a setting, not a finding."
    if not groups.beyond_chance:
        return f"{made} {NO_GROUPS}"
    if chosen.n_groups > 1:
        made += f" They hold {chosen.share:.0%} of the pattern."
    too = " too" * (chosen is found)
    return f"{made} Left to itself, the search finds {counted(found)}{too}."


def alternatives(groups: Groups) -> list[Level]:
    """The most telling level that is coarser than the one found, and the most telling finer one.

    Levels with clear gaps come first, and then the one after which the share grows much slower.
    """
    levels = [each for each in groups.levels if each.n_groups > 1]
    counts, shares = np.array([(1, 0), *((each.n_groups, each.share) for each in levels)]).T
    gains = np.diff(shares) / np.diff(counts).clip(1)
    bends = dict(zip(levels, gains - np.append(gains[1:], gains[-1:] / 2), strict=True))
    others = [each for each in levels if each is not groups.chosen]
    sides = (
        [each for each in others if side * (each.n_groups - groups.found.n_groups) > 0]
        for side in (-1, 1)
    )

    def merit(level: Level) -> tuple[bool, float]:
        return level.is_distinct, bends[level] * level.n_groups * level.share

    return [max(side, key=merit) for side in sides if side and groups.beyond_chance]


def also_defensible(groups: Groups) -> str:
    texts = [
        f"{each.n_groups} {'finer' if each.n_groups > groups.found.n_groups else 'coarser'} "
        f"groups ({each.share:.0%})"
        for each in alternatives(groups)
    ]
    return f"The network also supports {', or '.join(texts)}." if texts else ""


def how_many(trial: Trial) -> str:
    """How many groups the fit has, and where that number came from."""
    model = trial.model
    if (groups := model.groups_) is not None:
        is_limit = groups.was_given and groups.chosen.n_groups < model.n_blocks_
        limit = f"No finer level fits in K = {int(model.n_blocks_)}." * is_limit
        return " ".join(filter(None, [verdict(groups), limit, also_defensible(groups)]))
    K, used = int(model.n_blocks_), len(np.unique(model.labels_))
    filled = f", and it fills {used}" * (used < K)
    asked = trial.scored.model
    if asked.selection_ is not None and asked.n_blocks == "auto":
        return (
            f"The model has {K} block{'s' * (K > 1)}{filled}. That number was chosen to predict "
            "links best, and the network may have more groups or fewer."
        )
    return (
        f"The model was set to make {K} group{'s' * (K > 1)}{filled}: that number is a setting, "
        "not a finding."
    )


def origin_of_count(trial: Trial) -> str:
    """In a word or two, to follow "K = 3"."""
    groups, asked = trial.model.groups_, trial.scored.model
    if groups is not None and not groups.was_given:
        if groups.chosen.n_groups < trial.model.n_blocks_:
            return f"as set, with {counted(groups.found)} found"
        return "found" if groups.beyond_chance else "no groups beyond chance"
    is_chosen = asked.selection_ is not None and asked.n_blocks == "auto"
    return "chosen to predict" if is_chosen else "as set"
