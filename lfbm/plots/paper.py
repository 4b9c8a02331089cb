"""One part of one of the paper's experiments, from the rows of `evaluation.paper`."""

import pandas as pd
import plotly.graph_objects as go

from lfbm.models.registry import MODELS
from lfbm.plots import style

_MEASURES = {"auc": "Links predicted: AUC", "nmi": "Groups found: NMI"}
_DASHES = ("solid", "dash", "dot")


def results(rows: pd.DataFrame, published: bool = False) -> go.Figure:
    """`rows` share a part and a measure. Published figures come with no spread."""
    title, shared = _MEASURES[rows["measure"].iloc[0]], _shared_range(rows)
    if published:
        rows = rows.dropna(subset="published").assign(sd=float("nan"))
        rows["mean"] = rows["published"]
        rows["model"] = [MODELS[kind].title for kind in rows["kind"]]  # our variants are not theirs
    title += ", in the paper" if published else ", in our rerun"
    if axis := rows["axis"].iloc[0]:
        return _curves(rows, axis, title).update_yaxes(range=shared)
    return _dots(rows, title).update_xaxes(range=shared)


def _shared_range(rows: pd.DataFrame) -> list[float] | None:
    """One scale for the rerun and the published figures, which are shown side by side."""
    if rows["published"].isna().all():
        return None
    ends = pd.concat([rows["mean"] - rows["sd"], rows["mean"] + rows["sd"], rows["published"]])
    return [ends.min() - 0.02, ends.max() + 0.02]


def _colour(kind: str) -> str:
    return MODELS[kind].colour if kind else style.NEUTRAL


def _dots(rows: pd.DataFrame, title: str) -> go.Figure:
    figure = style.figure(title, "Model", height=max(80 + 24 * len(rows), 250))
    for place, row in enumerate(rows.itertuples()):
        figure.add_scatter(
            x=[row.mean],
            y=[place],
            error_x={"array": [row.sd], "color": _colour(row.kind)} if row.sd > 0 else None,
            mode="markers",
            marker={"color": _colour(row.kind), "size": 12},
            hovertemplate=f"{row.model}: %{{x:.4f}}<extra></extra>",
        )
    names = {"tickvals": list(range(len(rows))), "ticktext": list(rows["model"])}
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5], zeroline=False, **names)
    return figure.update_layout(showlegend=False, margin_t=10)


def _curves(rows: pd.DataFrame, axis: str, title: str) -> go.Figure:
    figure = style.figure({"d": "Factors d", "K": "Blocks K"}[axis], title, height=300)
    for kind, alike in rows.groupby("kind", sort=False):
        for dash, (model, curve) in zip(_DASHES, alike.groupby("model", sort=False), strict=False):
            figure.add_scatter(
                x=curve[axis],
                y=curve["mean"],
                error_y={"array": curve["sd"]} if curve["sd"].notna().any() else None,
                name=model,
                mode="lines+markers",
                line={"color": _colour(kind), "dash": dash},
            )
    return figure.update_xaxes(tickvals=rows[axis].unique())
