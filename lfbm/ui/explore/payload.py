"""What the board draws, as JSON: curves, and matrices as compressed bytes."""

import base64
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from lfbm.engine.parameters import Predictor
from lfbm.evaluation import metrics
from lfbm.evaluation.trial import Trial
from lfbm.network import Network
from lfbm.plots import binning, matrices, style
from lfbm.plots.binning import Axis, Layout
from lfbm.ui.workspace import Frame

_FULL, _UNOBSERVED = 254, 255  # bytes of a picture
_PART_BINS, _PART_SAMPLE = 100, 400
_STRIP_CELLS = 400
_MOST_IN_LEGEND = 12
_DENSE = 0.15  # a network this dense needs no square root to be legible


def describe(frame: Frame, order: str) -> dict[str, Any]:
    trial = frame.trial
    train, predictor = trial.split.train, trial.model.predictor_
    layout = binning.arrange(train, order, trial.model.labels_)
    observed = binning.observed(train, layout)
    top = binning.top_of_scale(observed)
    power = 1.0 if np.nanmean(observed) > _DENSE * top else 0.5
    fitted = matrices.reconstruction(train, predictor, layout)
    blocks = binning.ranks_by_size(trial.model.labels_)
    codes, labels = train.label_codes()
    return {
        "curves": _curves(frame),
        "observed": _picture(np.clip(observed / top, 0, 1) ** power),
        "fitted": _picture(np.clip(fitted / top, 0, 1) ** power),
        "scale": {"top": top, "power": power},
        "rows": _axis(train, layout, layout.rows, blocks, codes),
        "columns": _axis(train, layout, layout.columns, blocks, codes),
        "axisTitles": matrices.axis_titles(train),
        "directed": train.directed,
        "parts": _parts(predictor, layout.coarser(_PART_BINS)),
        "blockColours": [style.block_colour(block) for block in range(blocks.max() + 1)],
        "labelColours": [style.label_colour(code) for code in range(min(len(labels), 256))],
        "labels": labels[:_MOST_IN_LEGEND],
        "nLabels": len(labels),
    }


def _curves(frame: Frame) -> list[dict[str, Any]]:
    trial = frame.trial
    objective, auc, nmi = zip(*frame.points, strict=True)
    is_estimate = trial.model.settings_.sampled
    return [
        {"title": "Objective (estimate)" if is_estimate else "Objective", "values": objective},
        {
            "values": auc,
            "range": [0.5, 1],
            "ceiling": _ceiling(trial),
            "absent": metrics.why_undefined(trial.split),
        },
        {
            "values": nmi,
            "range": [0, 1],
            "absent": "This network has no known labels." if nmi[-1] is None else None,
        },
    ]


def _ceiling(trial: Trial) -> float | None:
    truth = trial.network.true_probabilities
    return None if truth is None else metrics.auc(trial.split, truth(trial.split.pairs))


def _axis(
    network: Network, layout: Layout, axis: Axis, blocks: np.ndarray, codes: np.ndarray
) -> dict[str, Any]:
    n = len(axis.nodes)
    shown = axis.nodes[np.linspace(0, n - 1, min(n, _STRIP_CELLS)).round().astype(int)]
    named = not layout.binned
    return {
        "nodesPerCell": n / axis.n_bins,
        "boundaries": axis.boundaries[:100].round(5).tolist(),
        "blocks": blocks[shown].tolist(),
        "labels": codes[shown].tolist(),
        "nodes": axis.nodes.tolist() if named else None,
        "names": [network.names[node][:80] for node in axis.nodes] if named else None,
    }


def _parts(predictor: Predictor, layout: Layout) -> list[dict[str, Any]]:
    """Each part of the log-odds about its own mean, on one scale."""
    rows, columns = layout.rows.sample(_PART_SAMPLE), layout.columns.sample(_PART_SAMPLE)
    is_pair = rows.reshape(-1, 1) != columns.ravel()
    grids = {}
    for name, part in _alone(predictor).items():
        grid = part.grid(rows.ravel(), columns.ravel())
        grids[name] = (grid - grid.mean(where=is_pair)) * is_pair
    spreads = {name: float(grid.std(where=is_pair)) for name, grid in grids.items()}
    reach = max(2.5 * max(spreads.values()), 0.5)
    drawn = np.s_[:: rows.shape[1], :: columns.shape[1]]
    return [
        {
            "name": name,
            "spread": spreads[name],
            "picture": _picture(np.clip(0.5 + grid[drawn] / (2 * reach), 0, 1)),
        }
        for name, grid in grids.items()
    ]


def _alone(predictor: Predictor) -> dict[str, Predictor]:
    p = predictor.parameters
    no_factors, no_degrees = p.U[:, :0], np.zeros_like(p.a)
    nothing = replace(
        p, a=no_degrees, b=no_degrees, U=no_factors, V=no_factors, C=0 * p.C, beta=p.beta[:0]
    )
    bare = replace(predictor, covariates=())
    return {
        "Blocks": replace(bare, parameters=replace(nothing, C=p.C)),
        "Factors": replace(bare, parameters=replace(nothing, U=p.U, V=p.V)),
        "Degrees": replace(bare, parameters=replace(nothing, a=p.a, b=p.b)),
        "Covariates": replace(predictor, parameters=replace(nothing, beta=p.beta)),
    }


def _picture(shares: np.ndarray) -> dict[str, Any]:
    cells = np.where(np.isnan(shares), _UNOBSERVED, np.rint(shares * _FULL)).astype(np.uint8)
    packed = base64.b64encode(zlib.compress(cells.tobytes(), 1)).decode()
    return {"height": cells.shape[0], "width": cells.shape[1], "packed": packed}
