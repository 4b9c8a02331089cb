"""The figures of a sweep, and of the evidence behind "auto".

A point that stands for a setting carries that setting's values as its `customdata`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lfbm.evaluation.contenders import Contender
from lfbm.evaluation.experiment import BOTH_PENALTIES
from lfbm.evaluation.results import as_words
from lfbm.evaluation.scoring import EFFORT, MEASURES
from lfbm.evaluation.sweeps import Sweep
from lfbm.plots import style
from lfbm.plots.comparison import ceiling_line, colour, label

TITLES = {
    "n_factors": "Factors d",
    "n_blocks": "Blocks K",
    "eta": "Step size η",
    BOTH_PENALTIES: "Penalty λ on the factors",
    "lambda_c": "Penalty λ on the block matrix",
    "lambda_beta": "Penalty λ on the coefficients",
    "lambda_degree": "Penalty λ on the degree terms",
}
_AXES = MEASURES | EFFORT | {"auc": "Links predicted: AUC", "nmi": "Groups found: NMI"}
Setting = Mapping[str, Any]
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x")
_SHADES = [[0, "#F3F8FC"], [1, "#4BA3DB"]]  # opaque and pale, so that black figures stay legible
_BETTER_TO_WORSE = [[0, "#4BA3DB"], [0.5, "#F4F4F4"], [1, "#F0A469"]]
_LEAST_REACH = 2.0  # per cent; full colour for less would make noise look like a difference
_OUTLINE = {"color": style.HIGHLIGHT, "width": 2.5}
_MARKS = {
    "chosen": ("prediction", _OUTLINE),
    "for_groups": ("groups", _OUTLINE | {"dash": "dot"}),
}


def curves(sweep: Sweep, measure: str, current: Setting | None = None) -> go.Figure:
    """For a sweep of one setting, whose values stand evenly spaced in the order given.

    An automatic value stands apart from the line, as it is not in that order.
    """
    ((name, values),) = sweep.grid.items()
    figure = style.figure(_title(name), _AXES[measure], 380)
    for at, contender in enumerate(sweep.experiment.contenders):
        rows = _rows(sweep, contender, measure)
        if rows.empty:
            continue
        places = _places(rows[name], values)
        rows = rows.iloc[np.argsort(places)]
        symbol = _SYMBOLS[at % len(_SYMBOLS)]
        is_short = rows["converged"] < 1 if measure == "steps" else np.zeros(len(rows), bool)
        rows = rows.assign(place=sorted(places))
        is_automatic = rows["place"].map(lambda place: values[place] in (None, "auto"))
        for k, (_, part) in enumerate(rows.groupby(is_automatic)):
            figure.add_scatter(
                x=part["place"].tolist(),
                y=part[measure].tolist(),
                error_y={"array": part[f"{measure}_sd"].fillna(0).tolist(), "thickness": 1},
                customdata=[[_spelt(values[place])] for place in part["place"]],
                name=label(sweep, contender),
                legendgroup=contender.name,
                showlegend=k == 0,
                mode="lines+markers",
                line={"color": colour(contender)},
                marker={"size": 9, "symbol": symbol},
                unselected={"marker": {"opacity": 1}},
                hovertemplate="%{customdata[0]}: %{y:.4~f}",
            )
        if is_short.any():
            figure.add_scatter(
                x=np.sort(places)[is_short].tolist(),
                y=rows.loc[is_short, measure].tolist(),
                name="Did not converge",
                mode="markers",
                marker={"size": 15, "symbol": "x", "color": style.CONTRAST},
                hoverinfo="skip",
            )
    if measure == "steps":
        figure.update_yaxes(rangemode="tozero")
    if figure.data:
        ceiling_line(figure, sweep, measure, "y")
    if current and current[name] in values:
        at = values.index(current[name])
        band = {"fillcolor": style.NEUTRAL, "opacity": 0.15, "line_width": 0, "layer": "below"}
        figure.add_vrect(at - 0.25, at + 0.25, **band)
    ticks = _ticks(values)
    if None in values and (came_to := _automatic_value(sweep, name)) is not None:
        ticks["ticktext"][values.index(None)] += f"<br>≈ {float(f'{came_to:.2g}'):g}"
    return figure.update_xaxes(ticks).update_layout(showlegend=True)


def _automatic_value(sweep: Sweep, name: str) -> float | None:
    """The median over the splits of what a prior came to, where one model has a say."""
    argument, found = "lambda_u" if name == BOTH_PENALTIES else name, defaultdict(list)
    for run, outcome in sweep.finished:
        if argument in outcome.chosen:
            found[run.contender].append(outcome.chosen[argument])
    return float(np.median(next(iter(found.values())))) if len(found) == 1 else None


def _spelt(value: Any) -> Any:
    return "auto" if value is None else value


def grid_map(
    sweep: Sweep, contender: Contender, measure: str, current: Setting | None = None
) -> go.Figure:
    """For a sweep of two settings. `current` is the pair of values to outline."""
    rows = _rows(sweep, contender, measure)
    figure = _map(
        sweep.grid, rows, measure, _AXES[measure], ".3f", [*current.values()] if current else None
    )
    return figure.update_layout(title={"text": label(sweep, contender), "font": {"size": 14}})


def evidence_map(evidence: pd.DataFrame) -> go.Figure:
    """Each setting's loss beside the chosen one's: blue where it is less, and orange where more."""
    grid = {name: sorted(set(evidence[name])) for name in ("n_factors", "n_blocks")}
    chosen_loss = evidence.loc[evidence["chosen"], "log_loss"].min()
    rows = evidence.assign(extra=100 * (evidence["log_loss"] / chosen_loss - 1))
    # One hopeless setting must not wash out the rest.
    reach = max(rows["extra"].abs().quantile(0.75), _LEAST_REACH) if len(rows) else _LEAST_REACH
    figure = _map(grid, rows, "extra", "Error against the choice", "+.1f", None)
    labels = pd.DataFrame(figure.data[0].z).map("{:+.1f}%".format, na_action="ignore").fillna("")
    figure.update_traces(
        selector={"type": "heatmap"},
        colorscale=_BETTER_TO_WORSE,
        zmin=-reach,
        zmax=reach,
        text=labels.to_numpy(),
        texttemplate="%{text}",
        colorbar={"tickvals": [-0.9 * reach, 0, 0.9 * reach], "ticktext": ["less", "same", "more"]},
    )
    for column, (word, line) in _MARKS.items():
        for setting in rows.loc[rows[column], list(grid)].to_numpy():
            _outline(figure, grid, setting, line, word, is_above=column == "chosen")
    return figure.update_layout(height=max(120 + 56 * len(grid["n_factors"]), 300))


def _map(
    grid: Mapping[str, list[Any]],
    rows: pd.DataFrame,
    column: str,
    title: str,
    digits: str,
    outlined: Sequence[Any] | None,
) -> go.Figure:
    (y_name, y_values), (x_name, x_values) = grid.items()
    y, x = _places(rows[y_name], y_values), _places(rows[x_name], x_values)
    cells = np.full((len(y_values), len(x_values)), np.nan)
    cells[y, x] = rows[column]
    figure = style.figure(_title(x_name), _title(y_name), 380)
    # The worst tenth share the palest shade, or one hopeless setting would wash out the rest.
    ends = rows[column].quantile([0.1, 1]).tolist()
    figure.add_heatmap(
        z=cells,
        **(dict(zip(("zmin", "zmax"), ends, strict=True)) if ends[0] < ends[1] else {}),
        colorscale=_SHADES,
        textfont={"color": "black"},
        texttemplate=f"%{{z:{digits}}}",
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 10},
        hoverinfo="skip",
        hoverongaps=False,
    )
    # Plotly reports no clicks on a heatmap, so invisible points lie over its cells.
    figure.add_scatter(
        x=x,
        y=y,
        customdata=[[y_values[row], x_values[at]] for row, at in zip(y, x, strict=True)],
        mode="markers",
        marker={"size": 36, "color": "rgba(0,0,0,0)", "symbol": "square"},
        hovertemplate=f"{_title(y_name)} %{{customdata[0]}}<br>"
        f"{_title(x_name)} %{{customdata[1]}}<extra></extra>",
        showlegend=False,
    )
    if outlined is not None:
        _outline(figure, grid, outlined, _OUTLINE)
    return figure.update_xaxes(_ticks(x_values)).update_yaxes(_ticks(y_values), showgrid=False)


def _outline(
    figure: go.Figure,
    grid: Mapping[str, list[Any]],
    setting: Sequence[Any],
    line: dict[str, Any],
    word: str = "",
    is_above: bool = True,
) -> None:
    axes = list(zip(setting, grid.values(), strict=True))
    if not all(value in values for value, values in axes):
        return
    y, x = (values.index(value) for value, values in axes)
    figure.add_shape(type="rect", x0=x - 0.46, x1=x + 0.46, y0=y - 0.44, y1=y + 0.44, line=line)
    if word:
        font, shift = {"color": "black", "size": 11}, 0.28 if is_above else -0.28
        figure.add_annotation(x=x, y=y + shift, text=word, font=font, showarrow=False)


def _rows(sweep: Sweep, contender: Contender, measure: str) -> pd.DataFrame:
    return sweep.summary[sweep.summary["model"] == contender.name].dropna(subset=measure)


def _places(column: pd.Series, values: list[Any]) -> list[int]:
    return [values.index(None if pd.isna(value) else value) for value in column]


def _title(name: str) -> str:
    return TITLES.get(name, style.literal(name))


def _ticks(values: list[Any]) -> dict[str, Any]:
    return {
        "tickvals": list(range(len(values))),
        "ticktext": [style.literal(as_words(value)) for value in values],
        "range": [-0.5, max(len(values), 1) - 0.5],
        "zeroline": False,
        "showgrid": False,
    }
