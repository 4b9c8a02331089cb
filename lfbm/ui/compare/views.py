"""The closer looks at a comparison that has ended or paused. Only the one in view is computed."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.paired import listing
from lfbm.evaluation.scoring import LOWER_IS_BETTER
from lfbm.export.tables import to_csv
from lfbm.plots import comparison as plots
from lfbm.ui import linked
from lfbm.ui.charts import chart, footer, picture
from lfbm.ui.compare import results
from lfbm.ui.compare.standings import MEANINGS
from lfbm.ui.server import work

_VIEWS = {
    "pictures": "Side by side",
    "disagreements": "Where two disagree",
    "gaps": "Scores and gaps",
    "curves": "Curves",
}
_ORDERS = {"labels": "known label", "blocks": "the groups found", "degree": "number of links"}
_PAIRS_SHOWN = 15


def draw(found: Comparison, signature: Hashable) -> None:
    view, (done, total) = linked.tabs("view", _VIEWS), found.progress
    if found.summary.empty:
        return
    if view == "gaps":
        _gaps(found)
    elif view == "curves":
        _curves(found)
    elif done < total:  # so that Stop never starts other work
        st.caption("This is shown when every fit is done.")
    elif view == "pictures":
        _reconstructions(found, signature)
    else:
        _disagreements(found, signature)


def _reconstructions(found: Comparison, signature: Hashable) -> None:
    steps = partial(plots.reconstructions, found)
    if (drawn := work.result_of("reconstructions", signature, steps, "Drawing")) is None:
        return
    st.markdown(
        "The first picture is the network: a row and a column for each node, and a blue cell for "
        "each link. The others show how likely each model finds those links."
    )
    with st.container(key="reconstructions", horizontal=True, horizontal_alignment="center"):
        for k, panel in enumerate(drawn.panels):
            picture(panel, f"reconstruction-{k}", width=panel.layout.width)
    how = (
        "The models were fitted to the first split. All pictures share one scale, and one order "
        f"of the nodes, by {_ORDERS[drawn.order]}."
    )
    if drawn.left_out:
        how += f" No probabilities come from {listing(drawn.left_out)}."
    footer(drawn.figure, "reconstructions", how)


def _disagreements(found: Comparison, signature: Hashable) -> None:
    titles = {each.name: each.title for each in found.predictors}
    if len(titles) < 2:
        st.info(f"This needs two models that scored the hidden pairs. {found.why_no_auc()}")
        return
    ours = found.reference.name if found.reference.name in titles else next(iter(titles))
    with st.container(horizontal=True):
        first = linked.choice("box", "first", "One model", titles, ours, resets=["second"])
        others = {name: title for name, title in titles.items() if name != first}
        second = linked.choice("box", "second", "Another", others, next(iter(others)))
    steps = partial(found.disagreement_steps, first, second, _PAIRS_SHOWN)
    pairs = work.result_of("disagreements", (signature, first, second), steps, "Comparing")
    if pairs is None:
        return
    if pairs.empty:
        st.info("These two models give every hidden pair the same answer.")
        return
    closer = pairs["closer"].value_counts()
    st.markdown(
        f"These are the {len(pairs)} hidden pairs of the first split on which the two differ most. "
        f"{titles[first]} came closer to the truth on **{closer.get(first, 0)}** of them, and "
        f"{titles[second]} on **{closer.get(second, 0)}**."
    )
    _pairs_table(found, pairs, {first: titles[first], second: titles[second]})


def _pairs_table(found: Comparison, pairs: pd.DataFrame, titles: dict[str, str]) -> None:
    is_ranked = "first_rank" in pairs
    ends = ("From", "To") if found.experiment.network.directed else ("Node", "Other node")
    shown = dict(zip(ends, (pairs["source"], pairs["target"]), strict=True))
    shown["The truth"] = pairs["is_link"].map({True: "a link", False: "no link"})
    config: dict[str, Any] = {}
    for which, title in zip(("first", "second"), titles.values(), strict=True):
        if is_ranked:
            shown[f"{title}: rank"] = pairs[f"{which}_rank"].round().astype(int)
        else:
            shown[title] = 100 * pairs[f"{which}_probability"]
            config[title] = st.column_config.ProgressColumn(
                format="%.1f%%", min_value=0, max_value=100, color="blue"
            )
    shown["Closer"] = pairs["closer"].map(titles)
    st.dataframe(shown, hide_index=True, height="content", column_config=config)
    with st.container(horizontal=True, wrap=False):
        how = "Each bar is that model's probability of a link."
        if is_ranked:
            how = (
                "One of these models gives no probabilities, so both are shown by rank. Rank 1 is "
                "the hidden pair that a model finds likeliest to be a link."
            )
        st.caption(how, width="stretch")
        st.download_button(
            "CSV",
            partial(to_csv, pairs),
            f"disagreements-{'-'.join(titles)}.csv",
            "text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def _gaps(found: Comparison) -> None:
    titles = plots.AXIS_TITLES | {"seconds": "Time"}
    offered = [*results.chartable(found), "seconds"]
    measure = st.segmented_control(
        "Measure",
        offered,
        default=offered[0],
        format_func=titles.__getitem__,
        required=True,
        key=f"measure-{'-'.join(offered)}",
    )
    left, right = st.columns(2)
    with left:
        how = "The median time over the splits, with the quartiles. A busy server adds to it."
        if measure != "seconds":
            how = f"{MEANINGS[measure]} Bars reach one standard deviation over the splits."
        chart(plots.scores(found, measure), "scores", how)
    if measure != "seconds" and found.differences_in(measure):
        side = "left" if measure in LOWER_IS_BETTER else "right"
        how = (
            f"The gap on the same splits, with its 95% interval. {found.reference.title} is ahead "
            f"to the {side} of zero, and a bar across zero is too close to call."
        )
        with right:
            chart(plots.differences(found, measure), "differences", how)
    results.table(found)


def _curves(found: Comparison) -> None:
    if found.runs["auc"].isna().all():
        st.info(f"These curves need a model that scored the hidden pairs. {found.why_no_auc()}")
        return
    st.markdown(
        "Go down a model's ranking of the hidden pairs, calling each one a link. Both charts show "
        "how that goes, and in both a higher curve is better. Bands run from the worst split to "
        "the best."
    )
    left, right = st.columns(2)
    with left:
        how = (
            "The ROC curve: the share of links found, against the share of other pairs taken for "
            "links. The diagonal is guessing, and AUC is the area under the curve."
        )
        chart(plots.roc_curves(found), "roc", how)
    with right:
        how = "The share of the calls that are right, against the share of links found so far."
        chart(plots.precision_recall_curves(found), "precision-recall", how)
