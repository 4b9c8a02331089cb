"""Lesson 7: the paper's experiments."""

import pandas as pd
import streamlit as st

from lfbm.evaluation import paper
from lfbm.evaluation.lessons import claims
from lfbm.evaluation.paper_experiments import EXPERIMENTS
from lfbm.plots.paper import results
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, takeaway, two_columns

_SPREAD = f"Means of {paper.REPEATS} repeats, with one standard deviation either way."


def _show() -> None:
    left, right = two_columns()
    with left:
        titles = {name: each.title for name, each in EXPERIMENTS.items()}
        help = "Tables and figures are numbered as in the paper."
        name = linked.choice(
            "box", "experiment", "Experiment", titles, "synthetic", help, resets=["part"]
        )
    with right:
        parts = dict(enumerate(dict.fromkeys(row.part for row in EXPERIMENTS[name].rows), 1))
        help = "The paper's own settings, or ours."
        part = parts[linked.choice("box", "part", "Part", parts, 1, help)]
    if (frame := _rows(name)) is None:
        return
    rows = frame[frame["part"] == part]
    panels = [(each, False) for _, each in rows.groupby("measure", sort=False)]
    panels += [(each, True) for each, _ in panels if each["published"].notna().any()]
    columns = st.columns(len(panels), gap="medium")
    for column, (each, published) in zip(columns, panels, strict=True):
        with column:
            how = "Copied from the paper, and measured on its own data." if published else _SPREAD
            how += " Chance can lift a model past the truth." * bool((each["kind"] == "").any())
            stem = f"{name}-{each['measure'].iloc[0]}{'-published' * published}"
            chart(results(each, published), stem, how)
    takeaway(claims.takeaway(rows))


def _rows(name: str) -> pd.DataFrame | None:
    experiment = EXPERIMENTS[name]
    about = f"The paper's settings: {experiment.settings} {experiment.note}"
    if experiment.is_quick:
        st.markdown(f":green-badge[Computed here] {about}")
        return computed(paper.rerun, name)
    st.markdown(f":orange-badge[Saved results] Made by `{paper.command(name)}`. {about}")
    if changed := computed(paper.outdated, name):
        st.warning(
            f"These saved results are older than the models. A new run may give other figures "
            f"for: {'; '.join(changed)}.",
            icon=":material/history:",
        )
    return paper.saved(name)


LESSON = Lesson(
    "The paper",
    "Do the paper's claims hold?",
    "Gao, Denoyer and Gallinari (2012) report that the LFBM predicts links and finds groups better "
    "than NMF, MMSB, MLFM and GLFM. We reran their experiments, with every model on the same "
    "pairs. *As printed* is their algorithm from a random start, with only its misprints mended.",
    ("experiment", "part"),
    _show,
)
