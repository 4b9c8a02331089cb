"""A comparison at a glance: what the Compare page shows, and the same as one figure."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.contenders import Contender
from lfbm.evaluation.scoring import LOWER_IS_BETTER, MEASURES, gives_probabilities
from lfbm.models.additive import AdditiveModel
from lfbm.network import Network
from lfbm.plots import binning, matrices, style
from lfbm.plots.binning import Layout
from lfbm.plots.comparison import ceiling_line, colour, label, roc_curves
from lfbm.plots.wording import wrapped
from lfbm.runtime import Steps

_MOST_BINS = 120
_DRAWS_A_PICTURE = 16  # where a cell pools pairs, more would look the same
_PER_ROW = 6  # pictures
_FOR_NAMES = 0.21  # of the width
_LINE = 105  # letters
_Box = tuple[float, float, float, float]  # left, right, bottom and top, as shares of a figure


class Ranking(NamedTuple):
    title: str
    measures: tuple[str, ...]  # the first gives the order


_RANKINGS = (
    Ranking("Predicting links", ("auc",)),
    Ranking("Finding the known groups", ("ami", "nmi")),
    Ranking("Guessing weights", ("weight_error",)),
    Ranking("Good probabilities", ("log_loss",)),
)


class Span(NamedTuple):
    """Of a score over the splits."""

    mean: float
    low: float
    high: float


def rankings(found: Comparison) -> list[Ranking]:
    """The two that matter most, of those that the network allows."""
    return [each for each in _RANKINGS if each.measures[0] in found.measures][:2]


def spans(found: Comparison, measure: str) -> dict[Contender, Span]:
    """The best first."""
    rows = {}
    for contender in found.experiment.contenders:
        if values := [e.scores[measure] for e in found.scored(contender) if measure in e.scores]:
            rows[contender] = Span(float(np.mean(values)), min(values), max(values))
    sign = 1 if measure in LOWER_IS_BETTER else -1
    return dict(sorted(rows.items(), key=lambda row: sign * row[1].mean))


def shared_order(found: Comparison) -> tuple[Layout, str]:
    """Of the nodes in every picture, and the same in words."""
    network = found.experiment.network
    blocks = getattr(found.first_fits.get(found.reference), "labels_", None)
    order, words = "degree", "number of links"
    if network.labels is not None:
        order, words = "labels", "known label"
    elif blocks is not None:
        order, words = "blocks", f"the groups of {found.reference.title}"
    return binning.arrange(network, order, blocks).coarser(_MOST_BINS), words


def reconstruction(
    network: Network, layout: Layout, contender: Contender, model: Any
) -> np.ndarray | None:
    """A fitted model's link probabilities, if it gives any."""
    if not (contender.predicts_links(model) and gives_probabilities(model)):
        return None
    if not isinstance(model, AdditiveModel):
        return binning.predicted(network, layout, model.link_probabilities)
    predictor = model.predictor_
    if layout.binned:
        every = -(-len(predictor.draws) // _DRAWS_A_PICTURE)
        predictor = predictor.with_draws(predictor.draws[::every])
    return matrices.reconstruction(network, predictor, layout)


def reconstructions(found: Comparison, per_row: int = 3) -> Steps[go.Figure]:
    """The network beside the models that were kept from the first split, in their own order."""
    network, (layout, _) = found.experiment.network, shared_order(found)
    pictures = {"Data": binning.observed(network, layout)}
    for contender, model in found.first_fits.items():
        yield None
        if (picture := reconstruction(network, layout, contender, model)) is not None:
            pictures[contender.title + " + attributes" * found.used_attributes(contender)] = picture
    return matrices.side_by_side(network, layout, pictures, per_row)


def figure(found: Comparison) -> Steps[go.Figure]:
    """The curves and the rankings above, and the pictures below."""
    found = yield from found.with_first_fits()
    strip = yield from reconstructions(found, _PER_ROW)
    n_rows = -(-len(strip.layout.annotations) // _PER_ROW)
    upper = max(16 * len(found.experiment.contenders), 170)
    gap, lower = 70, 105 * n_rows - 15  # pixels
    height = upper + gap + lower
    whole = go.Figure(layout={"showlegend": True})
    panels = [roc_curves(found, bands=False)] * ("auc" in found.measures)
    for curves in panels:
        curves.update_traces({"legendrank": None}, {"name": "Guessing"})
    panels += [_dots(found, ranking) for ranking in rankings(found)]
    for panel, (left, right) in zip(panels, _columns(len(panels)), strict=True):
        _place(whole, panel, (left, right, 1 - upper / height, 1))
    for title in strip.layout.annotations:
        title.update(text=title.text.replace(" + ", "<br>+ "), font_size=11)
    strip.update_xaxes(title_text="").update_yaxes(title_text="")
    strip.update_traces({"showscale": False}, {"type": "heatmap"})
    strip.update_traces({"line_width": 0.25}, {"fill": None, "mode": "lines"})
    strip.update_traces(showlegend=False, meta=None)
    share = min(len(strip.layout.annotations) / _PER_ROW, 1)
    _place(whole, strip, (0, share, 0, lower / height))
    _add_notes(whole, found)
    verdict = [line for each in found.findings for line in textwrap.wrap(each, _LINE)]
    title = {"text": "<br>".join(map(style.literal, verdict)), "font": {"size": 13}}
    margin = {"l": 50, "r": 10, "t": 30 + 18 * len(verdict), "b": 10}
    height += 130 + margin["t"]
    return whole.update_layout(title=title, legend=style.KEY_BELOW, margin=margin, height=height)


def _add_notes(whole: go.Figure, found: Comparison) -> None:
    """In the key, so that they go wherever the figure does."""
    layout, order = shared_order(found)
    top = binning.top_of_scale(binning.observed(found.experiment.network, layout))
    bars = " Bars run from the worst split to the best." * (found.experiment.repeats > 1)
    note = (
        f"Settings: {found.setup}.{bars} The pictures are of the first split, with the nodes in "
        f"order of {order}. Full blue is a link probability of {top:.2g}, on a square-root scale."
    )
    lines = "<br>".join(map(style.literal, textwrap.wrap(note, _LINE)))
    style.add_to_key(whole, lines, "notes", marker={"color": "rgba(0,0,0,0)"})


def _columns(count: int) -> Iterator[tuple[float, float]]:
    """Left and right edges, with room between them for the models' names."""
    for k in range(count):
        yield k * (1 + _FOR_NAMES) / count, (k + 1) * (1 + _FOR_NAMES) / count - _FOR_NAMES


def _dots(found: Comparison, ranking: Ranking) -> go.Figure:
    first, *others = ranking.measures
    dots = style.figure(" and ".join(MEASURES[each] for each in ranking.measures))
    ranked = list(spans(found, first))
    for at, measure in enumerate(ranking.measures):
        symbol = "circle-open" if at else "circle"
        for contender, (mean, low, high) in spans(found, measure).items():
            bar = {"array": [high - mean], "arrayminus": [mean - low], "width": 0, "thickness": 1}
            dots.add_scatter(
                x=[mean],
                y=[ranked.index(contender) + (0.36 * at - 0.18) * bool(others)],
                mode="markers",
                marker={"color": colour(contender), "size": 6, "symbol": symbol},
                error_x=bar | {"color": colour(contender)},
                name=label(found, contender),
                hovertemplate=f"{MEASURES[measure]} %{{x:.3f}}",
                showlegend=False,
            )
        if others:
            marker = {"color": style.NEUTRAL, "size": 6, "symbol": symbol}
            style.add_to_key(dots, MEASURES[measure], "size", marker=marker)
    ceiling_line(dots, found, first, "x")
    dots.update_traces({"showlegend": False}, {"mode": "lines"})  # the curves' key has it
    names = [wrapped(each.title) for each in ranked]
    dots.update_yaxes(tickvals=list(range(len(ranked))), ticktext=names, showgrid=False)
    return dots.update_yaxes(range=[max(len(ranked), 1) - 0.5, -0.5], zeroline=False)


def _place(whole: go.Figure, part: go.Figure, box: _Box) -> None:
    """Copy all of a figure into a box of another, on axes of its own."""
    taken = len({trace.xaxis for trace in whole.data})
    start, length = {"x": box[0], "y": box[2]}, {"x": box[1] - box[0], "y": box[3] - box[2]}

    def renamed(name: str) -> str:
        def shift(match: re.Match[str]) -> str:
            return f"{match[1]}{number if (number := int(match[2] or 1) + taken) > 1 else ''}"

        return re.sub(r"^([xy](?:axis)?)(\d*)", shift, name)

    for trace in part.data:
        whole.add_trace(trace.update(**{f"{k}axis": renamed(trace[f"{k}axis"] or k) for k in "xy"}))
    for name in [name for name in part.layout if name[1:5] == "axis"]:
        axis, letter = part.layout[name], name[0]
        axis.domain = [start[letter] + end * length[letter] for end in axis.domain or (0, 1)]
        axis.anchor = renamed(axis.anchor or "xy".replace(letter, ""))
        axis.scaleanchor = axis.scaleanchor and renamed(axis.scaleanchor)
        whole.layout[renamed(name)] = axis
    for shape in part.layout.shapes:
        whole.add_shape(shape, xref=renamed(shape.xref or "x"), yref=renamed(shape.yref or "y"))
    for note in part.layout.annotations:  # placed on the paper
        whole.add_annotation(note, **{k: start[k] + note[k] * length[k] for k in "xy"})
