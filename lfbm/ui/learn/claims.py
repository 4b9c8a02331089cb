"""Where the LFBM stands in one part of one of the paper's experiments."""

from typing import Any

import pandas as pd
import streamlit as st

from lfbm.evaluation import paper
from lfbm.evaluation.paper_experiments import EXPERIMENTS
from lfbm.plots.paper import results
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, setting, two_columns

_SPREAD = (
    f"Higher is better. Each dot is the mean of {paper.REPEATS} repeats, and its bar reaches one "
    "standard deviation either way."
)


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


def _show() -> str | None:
    left, right = two_columns()
    with left:
        titles = {name: each.title for name, each in EXPERIMENTS.items()}
        help = "Tables and figures are numbered as in the paper."
        name = linked.choice(
            "box", "experiment", "Experiment", titles, "synthetic", help, resets=["part"]
        )
    with right:
        parts = dict(enumerate(dict.fromkeys(row.part for row in EXPERIMENTS[name].rows), 1))
        help = "The models with the paper's settings or with ours, or as d or K changes."
        part = parts[linked.choice("box", "part", "Part", parts, 1, help)]
    if (frame := _rows(name)) is None:
        return None
    rows = frame[frame["part"] == part]
    panels = [(each, False) for _, each in rows.groupby("measure", sort=False)]
    panels += [(each, True) for each, _ in panels if each["published"].notna().any()]
    columns = st.columns(len(panels), gap="medium")
    for column, (each, published) in zip(columns, panels, strict=True):
        with column:
            how = "The paper's figures, from its own data." if published else _SPREAD
            how += " By luck, a model can pass the true chances." * bool((each["kind"] == "").any())
            stem = f"{name}-{each['measure'].iloc[0]}{'-published' * published}"
            chart(results(each, published), stem, how)
    return takeaway(rows)


def _rows(name: str) -> pd.DataFrame | None:
    experiment = EXPERIMENTS[name]
    about = f"The paper's settings: {experiment.settings} {experiment.note}"
    if experiment.is_quick:
        st.caption(f":green-badge[Computed here] {about}")
        return computed(paper.rerun, name)
    saved = f"This takes minutes, so it was run beforehand, by `{paper.command(name)}`."
    st.caption(f":orange-badge[Saved results] {saved} {about}")
    if changed := computed(paper.outdated, name):
        st.warning(
            f"These saved results are older than the models. A new run may give other figures "
            f"for: {'; '.join(changed)}.",
            icon=":material/history:",
        )
    return paper.saved(name)


LESSON = Lesson(
    title="The paper",
    question="Do the paper's claims hold?",
    task="Gao, Denoyer and Gallinari (2012) report that their LFBM predicts links and finds groups "
    "better than the MLFM and three other models, called NMF, MMSB and GLFM. We repeated their "
    "experiments. :primary[**Choose one, and look for the LFBM among its rivals.**]",
    show=_show,
    background="*LFBM as printed* is the paper's own method from a random start, with only its "
    "misprints mended. *Our start and solver* fits the same model in our way. Of the rivals, "
    "**NMF** has factors that cannot be negative, **MMSB** lets a node belong partly to several "
    "blocks, and **GLFM** is a factor model in which similar nodes attract. A **stack** combines "
    "several predictors. *Louvain* and *spectral clustering* only find groups, and *resource "
    "allocation* only counts shared neighbours.",
    controls=("experiment", "part"),
    answer=setting(experiment="cora", part=1),
    on_explore={"network": "paper"},
    what_to_try="There, watch the paper's own demonstration.",
)
