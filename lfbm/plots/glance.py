"""A comparison at a glance: what the Compare page shows, and the same as one figure."""

import re
import textwrap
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
from lfbm.plots.wording import cut
from lfbm.runtime import Steps

_MOST_BINS = 120
_DRAWS_A_PICTURE = 16  # where a cell pools pairs, more would look the same
_LONGEST_NAME = 21  # letters, beside a dot; the key has the whole name
_LEAST_WIDE = 560  # pixels, for three panels in a row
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
    blocks = None
    order, words = "degree", "number of links"
    if network.labels is not None:
        order, words = "labels", "known label"
    elif (leader := _first_with_groups(found)) is not None:
        blocks = np.unique(found.first_fits[leader].labels_, return_inverse=True)[1]
        order, words = "blocks", f"the groups of {leader.title}"
    return binning.arrange(network, order, blocks).coarser(_MOST_BINS), words


def _first_with_groups(found: Comparison) -> Contender | None:
    for each in (found.reference, *found.first_fits):
        if each in found.first_fits and found.of(each)[0].scores.get("n_groups", 0) > 1:
            return each
    return None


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


def reconstructions(found: Comparison) -> Steps[go.Figure]:
    """The network beside the models that were kept from the first split."""
    layout = shared_order(found)[0]
    pictures = yield from _pictures(found, layout)
    return matrices.side_by_side(found.experiment.network, layout, pictures)


def _pictures(found: Comparison, layout: Layout) -> Steps[dict[str, np.ndarray]]:
    network = found.experiment.network
    pictures = {"Data": binning.observed(network, layout)}
    for contender, model in found.first_fits.items():
        yield None
        if (picture := reconstruction(network, layout, contender, model)) is not None:
            pictures[contender.title + " + attributes" * found.used_attributes(contender)] = picture
    return pictures


def figure(found: Comparison) -> Steps[go.Figure]:
    """The verdict, the curves and the rankings above, and the pictures below."""
    found = yield from found.with_first_fits()
    layout, order = shared_order(found)
    pictures = yield from _pictures(found, layout)
    whole, narrow = (_arranged(found, layout, pictures, is_narrow) for is_narrow in (False, True))
    top = binning.top_of_scale(pictures["Data"])
    notes = [
        f"Settings: {found.setup}."
        + " Bars run from the worst split to the best." * (found.experiment.repeats > 1),
        f"Pictures: the first split, with nodes by {order}. Full blue is a link probability of "
        f"{top:.2g}, on a square-root scale.",
    ]
    for note in notes:  # in the key, so that they go wherever the figure does
        style.add_to_key(
            whole, _in_lines(note, 50), "notes", True, marker={"color": "rgba(0,0,0,0)"}
        )
    verdict = _in_lines(" ".join(found.findings), 105)
    return whole.update_layout(
        title={"text": verdict, "font": {"size": 13}},
        width=900,
        margin={"l": 50, "r": 10, "t": 48 + 18 * verdict.count("<br>"), "b": 10},
        legend=style.KEY_BELOW,
        meta={"if_narrower": [_LEAST_WIDE, narrow.layout.update(template=None).to_plotly_json()]},
    )


def _in_lines(text: str, width: int) -> str:
    return "<br>".join(map(style.literal, textwrap.wrap(text, width)))


def _arranged(
    found: Comparison, layout: Layout, pictures: dict[str, np.ndarray], is_narrow: bool
) -> go.Figure:
    """In a narrow figure, as in one column of a journal, each panel has a row of its own."""
    panels = [_dots(found, each) for each in rankings(found) if spans(found, each.measures[0])]
    if spans(found, "auc"):
        curves = roc_curves(found, bands=False)
        panels.insert(0, curves.update_traces({"legendrank": None}, {"name": "Guessing"}))
    per_row = 3 if is_narrow else 6
    strip = _strip(found.experiment.network, layout, pictures, per_row)
    titles = [cut(each.title, _LONGEST_NAME) for each in found.experiment.contenders]
    for_names = 0.04 + 0.0105 * max(map(len, titles))  # as a share of the width

    upper, gap = max(17 * len(titles), 170), 85  # pixels
    n_rows = len(panels) if is_narrow else min(len(panels), 1)
    lower = (130 if is_narrow else 105) * -(-len(pictures) // per_row) - 15
    height = n_rows * (upper + gap) + lower
    whole = go.Figure(layout={"showlegend": True, "height": height + 130})
    for k, panel in enumerate(panels):
        step = (1 + for_names) / len(panels)
        left, right = (for_names, 1) if is_narrow else (k * step, (k + 1) * step - for_names)
        top = 1 - is_narrow * k * (upper + gap) / height
        _place(whole, panel, (left, right, top - upper / height, top))
    _place(whole, strip, (0, min(len(pictures) / per_row, 1), 0, lower / height))
    return whole


def _strip(
    network: Network, layout: Layout, pictures: dict[str, np.ndarray], per_row: int
) -> go.Figure:
    """Small pictures, without the titles and the keys that would crowd them."""
    strip = matrices.side_by_side(network, layout, pictures, per_row)
    for title, name in zip(strip.layout.annotations, pictures, strict=True):
        title.update(text=_in_lines(cut(name, 34), 17), font_size=11)
    strip.update_xaxes(title_text="").update_yaxes(title_text="")
    strip.update_traces({"showscale": False}, {"type": "heatmap"})
    strip.update_traces({"line_width": 0.25}, {"fill": None, "mode": "lines"})
    return strip.update_traces(showlegend=False, meta=None)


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
    names = [style.literal(cut(each.title, _LONGEST_NAME)) for each in ranked]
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
