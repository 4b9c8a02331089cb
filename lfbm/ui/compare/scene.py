"""What the screen draws, as JSON: all that pointing and the threshold need, so they ask nothing."""

import time
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lfbm.board.scene import as_json, as_picture, rounded
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.contenders import CEILING, Contender
from lfbm.evaluation.metrics import why_undefined
from lfbm.evaluation.results import decimals
from lfbm.evaluation.scoring import FALSE_POSITIVE_RATES, MEASURES, gives_probabilities
from lfbm.evaluation.threshold import calls
from lfbm.network import Network
from lfbm.network.splits import Split
from lfbm.plots import binning, glance, matrices, style
from lfbm.plots.binning import Axis, Layout
from lfbm.plots.comparison import colour, dash
from lfbm.runtime import Steps

MEANINGS = {
    "auc": "AUC is the chance that a hidden link gets a higher score than a hidden pair with no "
    "link. Guessing gives 0.5, and 1 is perfect.",
    "average_precision": "This is the share of real links among the pairs at the top of a "
    "model's ranking. Guessing gives the share of all pairs that are links.",
    "log_loss": "Log-loss is how surprised a model is by the hidden pairs, on average. It punishes "
    "being sure and wrong, and 0 is perfect.",
    "nmi": "NMI says how well a model's groups match the known labels, which no model is shown. "
    "It runs from 0 to 1, and rewards having many groups.",
    "ami": "AMI is the same match less what chance would give, so it is fair to models that "
    "choose their own number of groups.",
    "ari": "The adjusted Rand index says how well the groups that a model finds match the known "
    "labels. Chance gives 0, and 1 is perfect.",
    "weight_error": "This is how far a model's guesses of the hidden links' weights are off, as "
    "the root mean square error of their logarithms. 0 is perfect, and 0.7 is a factor of two.",
}
_HINTS = {
    "auc": "0.5 is guessing, and 1 is perfect.",
    "ami": "0 is chance, and 1 is an exact match.",
    "log_loss": "Lower is better.",
    "weight_error": "Lower is better.",
}
_CALLS = {"win": "beats it", "loss": "loses to it", "tie": "is too close to call"}
_SKILLS = {"auc": "at links", "ami": "at groups"}
_MOST_BOUNDARIES = 60


class Portrait(NamedTuple):
    """Of a model's fit to the first split."""

    order: bytes  # of the nodes
    picture: np.ndarray | None
    described: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Scene:
    found: Comparison
    layout: Layout
    matrix: dict[str, Any]  # the data, and what all pictures share
    portraits: dict[Contender, Portrait]


# By fitted model, so that more splits or another rival redraw nothing.
_portraits: WeakKeyDictionary[Any, Portrait] = WeakKeyDictionary()


def following(found: Comparison, before: Scene | None) -> Steps[Scene]:
    """The scene of these results. It takes from the last of the same comparison what it can."""
    fits, network = found.first_fits, found.experiment.network
    if before is not None and before.portraits.keys() == fits.keys():
        return Scene(found, before.layout, before.matrix, before.portraits)
    layout, words = glance.shared_order(found)
    order = layout.rows.nodes.tobytes() + layout.columns.nodes.tobytes()
    held_out, observed = found.first_split, binning.observed(network, layout)
    top, portraits = binning.top_of_scale(observed), {}
    for contender, model in fits.items():
        if (known := _portraits.get(model)) is None or known.order != order:
            yield None
            picture = glance.reconstruction(network, layout, contender, model)
            described = {} if picture is None else {"picture": _shaded(picture, top)}
            if contender.predicts_links(model) and not why_undefined(held_out):
                yield None
                described["calls"] = _calls(model, held_out, layout)
            known = _portraits[model] = Portrait(order, picture, described)
        portraits[contender] = known
    matrix = {
        "observed": _shaded(observed, top),
        "top": top,
        "order": words,
        "isPooled": layout.binned,
        "titles": matrices.axis_titles(network),
        "rows": _axis(layout.rows),
        "columns": _axis(layout.columns),
        "nHiddenLinks": int(held_out.is_link.sum()),
        "nHiddenOthers": round(held_out.weights[~held_out.is_link].sum()),
        "isSampled": bool((held_out.weights > 1).any()),
    }
    return Scene(found, layout, matrix, portraits)


def _shaded(picture: np.ndarray, top: float) -> dict[str, Any]:
    return as_picture(np.sqrt(np.clip(picture / top, 0, 1)))


def _axis(axis: Axis) -> dict[str, Any]:
    boundaries = rounded(axis.boundaries[:_MOST_BOUNDARIES], 5)
    return {"nodesPerCell": len(axis.nodes) / axis.n_bins, "boundaries": boundaries}


def _calls(model: Any, held_out: Split, layout: Layout) -> dict[str, Any]:
    found = calls(held_out, np.asarray(model.link_scores(held_out.pairs), float))
    described: dict[str, Any] = {
        "hits": rounded(found.hits, 0),
        "falseAlarms": rounded(found.false_alarms, 0),
    }
    if gives_probabilities(model):
        least = model.to_probabilities(np.nan_to_num(found.least_scores))
        described["least"] = [float(f"{each:.2g}") for each in least]
    # Each cell holds the first threshold that calls one of its pairs, as a share of them all.
    shares = found.called_from / (len(FALSE_POSITIVE_RATES) - 1)
    for name, kind in (("links", held_out.is_link), ("others", ~held_out.is_link)):
        cells = _least_in_cells(held_out.train, layout, held_out.pairs[kind], shares[kind])
        described[name] = as_picture(cells)
    return described


def _least_in_cells(
    network: Network, layout: Layout, pairs: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """NaN in a cell that holds none of the pairs."""
    cells = np.full(layout.shape, np.nan)
    row_of, column_of = layout.rows.bins(network.n_nodes), layout.columns.bins(network.n_nodes)
    for i, j in [pairs.T] if network.directed else [pairs.T, pairs.T[::-1]]:
        drawn = (row_of[i] >= 0) & (column_of[j] >= 0)
        np.fmin.at(cells, (row_of[i][drawn], column_of[j][drawn]), values[drawn])
    return cells


def message(scene: Scene, found: Comparison, is_running: bool, **more: Any) -> bytes:
    """`found` is the scene's comparison, or the part of it that is whole."""
    network = found.experiment.network
    data = {
        "sentAt": time.time(),
        "nSplits": found.experiment.repeats,
        "reference": found.reference.name,
        "models": [_model(scene, found, each, is_running) for each in found.experiment.contenders],
        "ceiling": _curve(found, CEILING),
        "whyNoCurves": why_undefined(scene.found.first_split),
        "rankings": [_ranking(found, each) for each in glance.rankings(found)],
        "matrix": scene.matrix,
        "groupColours": [style.block_colour(block) for block in range(12)],
        "between": " → " if network.directed else " – ",
    }
    return as_json(data | more).encode()


def _model(
    scene: Scene, found: Comparison, contender: Contender, is_running: bool
) -> dict[str, Any]:
    entry, outcomes = contender.entry, found.scored(contender)
    assert entry is not None  # the page offers only named models
    portrait = scene.portraits.get(contender) if outcomes else None
    counts = [each.scores["n_groups"] for each in outcomes if "n_groups" in each.scores]
    about = [entry.description]
    if contender.name in found.failures:
        about.append("It failed, and is not ranked.")
    elif not is_running:
        about.append(_standing(found, contender))
    return {
        "name": contender.name,
        "title": contender.title,
        "about": " ".join(about).strip(),
        "colour": colour(contender),
        "dash": dash(found, contender),
        "usedAttributes": found.used_attributes(contender),
        "isAwaited": is_running and not found.of(contender),
        "hasFailed": contender.name in found.failures,
        "answers": {"links": entry.predicts_links, "groups": entry.finds_blocks},
        "nGroups": round(float(np.median(counts))) if counts else None,
        "curve": _curve(found, contender),
        **(portrait.described if portrait else {}),
    }


def _standing(found: Comparison, rival: Contender) -> str:
    gaps = {skill: found.differences_in(each).get(rival) for each, skill in _SKILLS.items()}
    said = [f"{_CALLS[g.result]} {skill}" for skill, g in gaps.items() if g and g.result in _CALLS]
    return f"{found.reference.title} {', and '.join(said)}." if said else ""


def _curve(found: Comparison, contender: Contender) -> dict[str, Any] | None:
    splits = [each.curves.true_positive_rates for each in found.scored(contender) if each.curves]
    if not splits:
        return None
    return {f.__name__: rounded(f(splits, axis=0)) for f in (np.mean, np.min, np.max)}


def _ranking(found: Comparison, ranking: glance.Ranking) -> dict[str, Any]:
    first = ranking.measures[0]
    spans = {measure: glance.spans(found, measure) for measure in ranking.measures}
    least = min((span.mean for span in spans[first].values()), default=0)
    return {
        "title": ranking.title,
        "hint": _HINTS[first],
        "about": " ".join(MEANINGS[each] for each in ranking.measures[::-1]),
        "measures": [MEASURES[each].partition(" ")[0] for each in ranking.measures],
        "of": "groups" if first == "ami" else "links",
        "digits": 2 if first == "ami" else decimals(first, least, least=3),
        "ceiling": found.ceiling_of(first),
        "rows": [
            {"name": each.name, "spans": [list(spans[name][each]) for name in ranking.measures]}
            for each in spans[first]
        ],
    }
