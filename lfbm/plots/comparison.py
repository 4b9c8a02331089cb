"""The figures of a comparison. Each can be drawn from the results so far."""

import numpy as np
import plotly.graph_objects as go

from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.contenders import CEILING, Contender
from lfbm.evaluation.results import Results
from lfbm.evaluation.scoring import (
    FALSE_POSITIVE_RATES,
    LOWER_IS_BETTER,
    MEASURES,
    RECALLS,
)
from lfbm.plots import style

AXIS_TITLES = MEASURES | {"seconds": "Seconds to fit and score"}
_DASHES = ("solid", "dash", "dashdot")  # neighbours in the legend differ in more than colour


def label(results: Results, contender: Contender) -> str:
    """Wherever a model is named, it shows whether it had the help of attributes."""
    return style.literal(contender.title) + " + attributes" * results.used_attributes(contender)


def colour(contender: Contender) -> str:
    return style.NEUTRAL if contender.entry is None else contender.entry.colour


def dash(comparison: Comparison, contender: Contender) -> str:
    if contender is CEILING:
        return "dot"
    at = comparison.experiment.contenders.index(contender)
    return "solid" if contender is comparison.reference else _DASHES[at % len(_DASHES)]


def ceiling_line(figure: go.Figure, results: Results, measure: str, across: str) -> None:
    """A dotted line at the score of the true probabilities, on the axis "x" or "y"."""
    if (value := results.ceiling_of(measure)) is None or measure not in MEASURES:
        return
    add = figure.add_vline if across == "x" else figure.add_hline
    add(value, line={"color": style.NEUTRAL, "dash": "dot", "width": 1.5}, opacity=1)
    line = {"color": style.NEUTRAL, "dash": "dot"}
    figure.add_scatter(x=[None], y=[None], mode="lines", line=line, name=CEILING.name)
    figure.update_layout(showlegend=True)


def scores(comparison: Comparison, measure: str) -> go.Figure:
    """Each model's mean with its standard deviation; for seconds, the median and the quartiles."""
    rows: list[tuple[Contender, float, float, float]] = []
    for contender in comparison.experiment.contenders:
        found = [
            each.scores[measure] for each in comparison.scored(contender) if measure in each.scores
        ]
        if found and measure == "seconds":
            # The slowest fit is often the one that loaded or compiled the kernels.
            median, high = float(np.median(found)), np.quantile(found, 0.75, method="lower")
            rows.append((contender, median, np.quantile(found, 0.25), max(high, median)))
        elif found:
            mean, spread = float(np.mean(found)), np.std(found, ddof=len(found) > 1)
            rows.append((contender, mean, mean - spread, mean + spread))
    rows.sort(key=lambda row: row[1], reverse=measure not in LOWER_IS_BETTER)
    figure = _intervals(comparison, rows, AXIS_TITLES[measure])
    if rows:
        ceiling_line(figure, comparison, measure, "x")
    if measure == "seconds":
        figure.update_xaxes(rangemode="tozero")
    return figure


def differences(comparison: Comparison, measure: str) -> go.Figure:
    found = comparison.differences_in(measure)
    rows = sorted(((rival, *each[:3]) for rival, each in found.items()), key=lambda row: row[1])
    rows = rows[::-1] if measure in LOWER_IS_BETTER else rows  # the strongest rival on top
    ours = style.literal(comparison.reference.title)
    figure = _intervals(comparison, rows, f"{MEASURES[measure]}: {ours} minus the other")
    figure.update_xaxes(rangemode="tozero", zeroline=False)
    return figure.add_vline(0, line={"color": style.NEUTRAL, "width": 1.5}, opacity=1)


def _intervals(
    comparison: Comparison, rows: list[tuple[Contender, float, float, float]], title: str
) -> go.Figure:
    """A row a model, from the top down: a dot with a bar from low to high."""
    height = max(120 + 26 * len(comparison.experiment.contenders), 260)
    figure = style.figure(title, "Model", height)
    for contender, value, low, high in rows:
        has_bar = bool(high > low)
        span = f" ({low:.4f} to {high:.4f})" if has_bar else ""
        bar = {"array": [high - value], "arrayminus": [value - low], "color": colour(contender)}
        figure.add_scatter(
            x=[value],
            y=[label(comparison, contender)],
            mode="markers",
            marker={"color": colour(contender), "size": 10},
            cliponaxis=False,
            error_x=bar if has_bar else None,
            hovertemplate=f"%{{y}}: %{{x:.4f}}{span}<extra></extra>",
            showlegend=False,
        )
    figure.update_xaxes(showticklabels=bool(rows))
    return figure.update_yaxes(type="category", range=[max(len(rows), 1) - 0.5, -0.5])


def roc_curves(comparison: Comparison, bands: bool = True) -> go.Figure:
    figure = style.figure("False positive rate", "True positive rate", 400)
    line = {"color": style.NEUTRAL, "width": 1}
    figure.add_shape(x0=0, y0=0, x1=1, y1=1, type="line", line=line)
    style.add_to_key(figure, "Guessing", "lines", only_in_files=True, line=line)
    return _curves(figure, comparison, FALSE_POSITIVE_RATES, "true_positive_rates", bands)


def precision_recall_curves(comparison: Comparison, bands: bool = True) -> go.Figure:
    return _curves(
        style.figure("Recall", "Precision", 400), comparison, RECALLS, "precisions", bands
    )


def _curves(
    figure: go.Figure, comparison: Comparison, x: np.ndarray, field: str, bands: bool
) -> go.Figure:
    """Each model's mean curve, in a band from its lowest split to its highest."""
    for contender in [*comparison.experiment.contenders, CEILING]:
        splits = [
            getattr(each.curves, field) for each in comparison.scored(contender) if each.curves
        ]
        if not splits:
            continue
        common = {"mode": "lines", "legendgroup": contender.name}
        if bands and len(splits) > 1 and contender is not CEILING:
            figure.add_scatter(
                x=np.r_[x, x[::-1]],
                y=np.r_[np.min(splits, axis=0), np.max(splits, axis=0)[::-1]],
                fill="toself",
                fillcolor=colour(contender),
                opacity=0.15,
                line={"width": 0},
                hoverinfo="skip",
                showlegend=False,
                **common,
            )
        width = 2.8 if contender is comparison.reference else 1.6
        line = {"color": colour(contender), "width": width, "dash": dash(comparison, contender)}
        name = label(comparison, contender)
        figure.add_scatter(x=x, y=np.mean(splits, axis=0), name=name, line=line, **common)
    if any(trace.fill for trace in figure.data):
        band = {"color": style.UNOBSERVED, "width": 8}
        style.add_to_key(figure, "Lowest to highest split", "lines", only_in_files=True, line=band)
    figure.update_xaxes(range=[-0.01, 1], hoverformat=".3f")
    return figure.update_yaxes(range=[0, 1.02], hoverformat=".3f").update_layout(showlegend=True)
