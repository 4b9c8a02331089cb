"""Which setting of a sweep to use. The highest score is mostly luck where several are close."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from lfbm.evaluation.contenders import Contender
from lfbm.evaluation.paired import LARGE_GAP, paired
from lfbm.evaluation.results import in_symbols
from lfbm.evaluation.scoring import LOWER_IS_BETTER, MEASURES
from lfbm.evaluation.sweeps import Point, Sweep
from lfbm.models.selection import is_auto

_NOTABLE_LOSS_OF_NMI = 0.05


class Advice(NamedTuple):
    setting: dict[str, Any]
    why: str
    warning: str  # if the groups would suffer


def advise(sweep: Sweep, contender: Contender, in_use: Mapping[str, Any]) -> Advice | None:
    """Of the settings that tie with the best: one that converged, the one in use, the simplest.

    Known labels have no say in the choice, and serve only to warn.
    """
    scores, is_loss = sweep.scores_of(contender, sweep.aim), sweep.aim in LOWER_IS_BETTER
    # A posterior's verdict on its own chains varies from run to run, whatever the setting.
    shares = {} if contender.kind == "posterior" else sweep.scores_of(contender, "converged")
    cut_short = {point for point, share in shares.items() if share.min() < 1}
    if sweep.counts_steps and shares:  # the step size is there to make a fit converge
        scores = {point: each for point, each in scores.items() if point not in cut_short}
    if not scores:
        return None
    present = tuple(in_use.get(name, math.nan) for name in sweep.swept)
    merits = {point: each.mean() * (-1 if is_loss else 1) for point, each in scores.items()}
    best = max(merits, key=merits.__getitem__)

    def ties(point: Point) -> bool:
        gap = paired(scores[best], scores[point], is_loss)
        if gap is None or gap.result == "win":
            return False
        if point == present:  # it stays until something is shown to be better
            return gap.result == "tie" or abs(gap.difference) < LARGE_GAP
        return abs(gap.difference) < LARGE_GAP and (point == best or is_worth_a_change(point))

    def is_worth_a_change(point: Point) -> bool:
        if present not in scores or (present in cut_short and point not in cut_short):
            return True
        gain = paired(scores[point], scores[present], is_loss)
        return (
            gain is not None
            and gain.result in ("win", "unknown")
            and merits[point] > merits[present]
        )

    def preference(point: Point) -> tuple[Any, ...]:
        changed = {
            name for name, new, old in zip(sweep.swept, point, present, strict=True) if new != old
        }
        return point in cut_short, "n_blocks" in changed, len(changed), _size(sweep, point, steps)

    steps, tied = sweep.scores_of(contender, "steps"), list(filter(ties, scores))
    point = min(tied, key=preference)
    setting = dict(zip(sweep.swept, point, strict=True))
    words = in_symbols(setting)
    if point == present:
        among = " that converged" * bool(sweep.counts_steps and cut_short)
        return Advice(setting, f"Keep {words}: no setting{among} did clearly better.", "")
    why = f"{words} did best."
    if len(tied) > 1:
        kind = "quickest" if sweep.counts_steps else "simplest"
        what = "change" if len(setting) > 1 else "setting"
        why = f"{words} is the {kind} {what} that did about as well as the best."
    if present in scores and merits[point] > merits[present]:
        was, will_be = (scores[each].mean() for each in (present, point))
        why += f" Its {MEASURES[sweep.aim]} is {will_be:.3f}, against {was:.3f} now."
    if point not in cut_short and cut_short & {*tied, present}:
        why = f"{words} did about as well as the best, and converged."
    elif point in cut_short:
        why += " Not every fit converged there."
    return Advice(setting, why, _harm_to_groups(sweep, contender, present, point))


def _size(sweep: Sweep, point: Point, steps: dict[Point, pd.Series]) -> tuple[float, ...]:
    """Less is simpler: few factors and blocks, few steps, an automatic prior or a strong one."""
    if sweep.counts_steps and point in steps:
        return (steps[point].mean(),)
    sizes = {
        name: -math.inf
        if value is None or is_auto(value)
        else -value
        if "lambda" in name
        else value
        for name, value in zip(sweep.swept, point, strict=True)
    }
    return sizes.get("n_factors", 0), *sizes.values()  # a factor adds a number to every node


def _harm_to_groups(sweep: Sweep, contender: Contender, present: Point, point: Point) -> str:
    nmi = {at: each.mean() for at, each in sweep.scores_of(contender, "nmi").items()}
    if present in nmi and point in nmi:
        if nmi[present] - nmi[point] < _NOTABLE_LOSS_OF_NMI:
            return ""
        return (
            "The groups will suffer: their match with the known labels (NMI) falls from "
            f"{nmi[present]:.2f} to {nmi[point]:.2f}. If you want groups, change nothing."
        )
    changes = {
        name: new - old
        for name, old, new in zip(sweep.swept, present, point, strict=True)
        if isinstance(old, int) and isinstance(new, int)
    }
    if dict(zip(sweep.swept, point, strict=True)).get("n_blocks") == 1:
        return "K = 1 puts every node in one block, so it leaves no groups."
    if changes.get("n_blocks", 0) < 0:
        return "This is a choice for predicting links. Fewer blocks will merge some of your groups."
    if changes.get("n_factors", 0) > 0:
        return (
            "This is a choice for predicting links. More factors can take over the work of the "
            "blocks, and blur the groups."
        )
    return ""
