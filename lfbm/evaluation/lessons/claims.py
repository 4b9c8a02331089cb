"""Where the LFBM stands in one part of one of the paper's experiments."""

from typing import Any

import pandas as pd

IN_WORDS = {"auc": "Links predicted: AUC", "nmi": "Groups found: NMI"}


def takeaway(rows: pd.DataFrame) -> str:
    """Markdown. `rows` are those of one part, as `evaluation.paper` gives them."""
    models = rows[rows["kind"] != ""]
    lines = [_standing(each, name) for name, each in models.groupby("measure", sort=False)]
    if (published := models.dropna(subset="published")).size:
        leader = published.loc[published["published"].idxmax()]
        name = "LFBM" if leader["kind"] == "lfbm" else leader["model"]
        lines.append(f"**In the paper**, *{name}* is highest, with {leader['published']:g}.")
    return "  \n".join(lines)


def _standing(rows: pd.DataFrame, measure: str) -> str:
    """The leader, then every LFBM and the best of its rivals, each at its own best setting."""
    ranked = rows.sort_values("mean", ascending=False, kind="stable").drop_duplicates("model")
    is_ours = ranked["kind"] == "lfbm"
    best, *others = ranked[is_ours | ((~is_ours).cumsum() == 1)].itertuples()
    text = f"**{measure.upper()}**: *{best.model}* is highest, with {_score(best)}."
    for each in others:
        is_close = best.mean - each.mean <= max(best.sd, each.sd)
        gap = "within the spread of the repeats" if is_close else "clearly lower"
        if f"{each.mean:.3f}" == f"{best.mean:.3f}":
            gap = "a tie"
        text += f" *{each.model}* has {_score(each)}, {gap}."
    return text


def _score(row: Any) -> str:
    return f"{row.mean:.3f}" + (f" at {row.axis} = {getattr(row, row.axis)}" if row.axis else "")
