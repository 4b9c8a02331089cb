"""What the board draws, as JSON: the network once, and the model at each frame.

A network of a few hundred nodes goes node by node, and each frame as parameters, so the browser
can sort it and explain any pair by itself. A larger one goes as pictures whose cells pool nodes.
"""

import base64
import json
import zlib
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from lfbm.board.recording import Frame
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot
from lfbm.evaluation import metrics
from lfbm.evaluation.block_summary import count_between
from lfbm.evaluation.terms import each_alone
from lfbm.evaluation.trial import Trial
from lfbm.network import Network
from lfbm.network.link_values import shades
from lfbm.plots import binning, matrices, style
from lfbm.plots.binning import Axis, Layout
from lfbm.plots.layouts import link_layout
from lfbm.runtime import finish

MOST_DOTS, MOST_LINES = 400, 3_000  # more is a hairball, so the graph of blocks is drawn instead
_FULL, _UNOBSERVED = 254, 255  # bytes of a picture
_REST_UNIT = 0.02  # of log-odds, which is half a point of probability at most
_PART_BINS, _PART_SAMPLE = 100, 400
_STRIP_CELLS = 400
_MOST_RAW_BYTES = 10_000  # a busy browser takes longer to inflate so few than to receive them
_MOST_IN_LEGEND, _MOST_LABELS, _LONGEST_NAME = 12, 256, 80
_MOST_BLOCK_LINES = 150
_POOLED_DRAWS = 16  # a cell that pools many pairs looks the same with more
_DENSE = 0.15  # a network this dense needs no square root to be legible

_layouts: WeakKeyDictionary[Network, np.ndarray] = WeakKeyDictionary()


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def rounded(values: Any, decimals: int = 3) -> list[Any]:
    return np.nan_to_num(np.asarray(values, float)).clip(-1e15, 1e15).round(decimals).tolist()


def is_pooled(network: Network) -> bool:
    return max(len(network.mask.senders), len(network.mask.receivers)) > binning.MOST_UNBINNED


def _is_weighted(trial: Trial) -> bool:
    weights = trial.split.train.weights
    return trial.model.use_weights and weights is not None and bool(np.ptp(weights.data))


def _has_dots(trial: Trial) -> bool:
    """Of a weighted network with too many links, the heaviest are drawn."""
    network = trial.network
    return network.n_nodes <= MOST_DOTS and (network.n_links <= MOST_LINES or _is_weighted(trial))


def _weight_scale(train: Network) -> tuple[np.ndarray, np.ndarray]:
    """The distinct weights, and the shade that `binning.observed` gives each."""
    assert train.weights is not None
    weights, first = np.unique(train.weights.data, return_index=True)
    lightest = binning.LIGHTEST_SHADE
    return weights, lightest + (1 - lightest) * shades(train.weights.data)[first]


def _guessed_shades(train: Network, snapshot: Snapshot, pairs: np.ndarray) -> np.ndarray:
    """The shade that each pair would have, were it a link of the weight that is guessed."""
    weights, shade = _weight_scale(train)
    guessed = np.nan_to_num(snapshot.log_weights(pairs.reshape(-1, 2)))
    return np.interp(guessed, np.log(weights), shade).reshape(pairs.shape[:-1])


def _cells(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1)


def describe_network(trial: Trial) -> dict[str, Any]:
    """All that stays the same from step to step."""
    network, split, truth = trial.network, trial.scored.split, trial.network.true_probabilities
    codes, labels = network.label_codes()
    described = {
        "directed": network.directed,
        "bipartite": network.bipartite,
        "axisTitles": matrices.axis_titles(network),
        "blockColours": [style.block_colour(block) for block in range(trial.model.n_blocks_)],
        "labelColours": [style.label_colour(k) for k in range(min(len(labels), _MOST_LABELS))],
        "labels": [label[:_LONGEST_NAME] for label in labels[:_MOST_LABELS]],
        "nLabels": len(labels),
        "mostInLegend": _MOST_IN_LEGEND,
        "ceiling": None if truth is None else metrics.auc(split, truth(split.pairs)),
        "whyNoAuc": metrics.why_undefined(split),
        "hasDegreeTerms": trial.model.degree_terms,
        "isWeighted": _is_weighted(trial),
    }
    if is_pooled(network):
        return described
    train, links = trial.split.train, network.links
    observed, scale = _observed(trial, binning.arrange(train))
    described |= {
        "names": [name[:_LONGEST_NAME] for name in network.names],
        "codes": codes.tolist(),
        "degrees": train.degrees.tolist(),
        "rows": network.mask.senders.tolist(),
        "columns": network.mask.receivers.tolist(),
        "observed": observed,
        "scale": scale,
        "hiddenLinks": links[~train.mask.observed(*links.T)].tolist(),
    }
    if network.bipartite:
        described["sides"] = np.isin(np.arange(network.n_nodes), network.mask.receivers).tolist()
    if train.weights is not None and _is_weighted(trial):
        seen = train.weights[train.mask.senders][:, train.mask.receivers]
        described["weights"] = _packed(seen.toarray().astype("<f4"))
        weights, shade = _weight_scale(train)
        of_bytes = np.interp(np.arange(_FULL + 1), np.rint(shade * _FULL), weights)
        described["weightOfShade"] = [float(f"{each:.3g}") for each in of_bytes]
    if _has_dots(trial):
        if network not in _layouts:
            _layouts[network] = finish(link_layout(network))
        described["mostLines"] = MOST_LINES
        described["points"] = rounded(_layouts[network])
    return described


def describe_frame(trial: Trial, frame: Frame, order: str) -> dict[str, Any]:
    train, predictor = trial.split.train, frame.snapshot.predictor
    if is_pooled(train):
        described, blocks = _as_pictures(trial, frame.snapshot, order)
    else:
        described, blocks = _as_parameters(train, frame), predictor.parameters.z
        if _is_weighted(trial) and frame.snapshot.weights:
            cells = _cells(train.mask.senders, train.mask.receivers)
            described["weights"] = as_picture(_guessed_shades(train, frame.snapshot, cells))
    if not _has_dots(trial):
        described["graph"] = _graph_of_blocks(train, blocks, predictor.parameters.n_blocks)
    return described | {"step": frame.step}


def _as_parameters(train: Network, frame: Frame) -> dict[str, Any]:
    predictor, ends = frame.snapshot.predictor, (train.mask.senders, train.mask.receivers)
    p = predictor.parameters
    described: dict[str, Any] = {name: rounded(getattr(p, name)) for name in "abUVC"}
    described |= {"bias": round(p.bias, 3), "z": p.z.tolist()}
    if predictor.is_average:
        described["membership"] = rounded(predictor.membership, 2)
    if rest := _name_of_rest(predictor):
        whole = predictor.grid(*ends) if frame.log_odds is None else frame.log_odds
        units = np.rint((whole - _bare(predictor).grid(*ends)) / _REST_UNIT).clip(-3e4, 3e4)
        described["rest"] = {"name": rest, "unit": _REST_UNIT, **_packed(units.astype("<i2"))}
    return described


def _bare(predictor: Predictor) -> Predictor:
    """The bias, the degree terms, the blocks and the factors, and nothing else."""
    p = predictor.parameters
    return replace(predictor, draws=[replace(p, beta=p.beta[:0], reciprocity=None)], covariates=())


def _name_of_rest(predictor: Predictor) -> str:
    """What `_bare` leaves out."""
    names = ["attributes"] * bool(predictor.covariates)
    names += ["link back"] * predictor.has_reciprocity + ["averaging"] * predictor.is_average
    return ", ".join(names).capitalize()


def _as_pictures(trial: Trial, snapshot: Snapshot, order: str) -> tuple[dict[str, Any], np.ndarray]:
    train, predictor = trial.split.train, snapshot.predictor
    blocks = binning.ranks_by_size(predictor.parameters.z)
    layout = binning.arrange(train, order, predictor.parameters.z)
    parts = _parts(predictor, layout.coarser(_PART_BINS))
    predictor = predictor.with_draws(predictor.draws[:: -(-len(predictor.draws) // _POOLED_DRAWS)])
    observed, scale = _observed(trial, layout)
    if _is_weighted(trial) and snapshot.weights:
        shade = partial(_guessed_shades, train, snapshot)
        fitted = binning.predicted(
            train,
            layout,
            lambda pairs: predictor.probabilities(pairs) * shade(pairs),
            lambda *ends: predictor.probability_grid(*ends) * shade(_cells(*ends)),
        )
    else:
        fitted = matrices.reconstruction(train, predictor, layout)
    codes = train.label_codes()[0]
    described = {
        "observed": observed,
        "fitted": as_picture(np.clip(fitted / scale["top"], 0, 1) ** scale["power"]),
        "scale": scale,
        "rows": _axis(layout.rows, blocks, codes),
        "columns": _axis(layout.columns, blocks, codes),
        "parts": parts,
    }
    return described, blocks


def _observed(trial: Trial, layout: Layout) -> tuple[dict[str, Any], dict[str, float]]:
    """The picture, and the scale that the model's shares with it."""
    observed = binning.observed(trial.split.train, layout, _is_weighted(trial))
    shows_each_weight = _is_weighted(trial) and not layout.binned
    top = 1.0 if shows_each_weight else binning.top_of_scale(observed)
    power = 1.0 if shows_each_weight or np.nanmean(observed) > _DENSE * top else 0.5
    return as_picture(np.clip(observed / top, 0, 1) ** power), {"top": top, "power": power}


def _axis(axis: Axis, blocks: np.ndarray, codes: np.ndarray) -> dict[str, Any]:
    n = len(axis.nodes)
    shown = axis.nodes[np.linspace(0, n - 1, min(n, _STRIP_CELLS)).round().astype(int)]
    return {
        "nodesPerCell": n / axis.n_bins,
        "boundaries": rounded(axis.boundaries[:100], 5),
        "blocks": blocks[shown].tolist(),
        "labels": codes[shown].tolist(),
    }


def _parts(predictor: Predictor, layout: Layout) -> list[dict[str, Any]]:
    """Each part of the log-odds about its own mean, on one scale."""
    rows, columns = layout.rows.sample(_PART_SAMPLE), layout.columns.sample(_PART_SAMPLE)
    is_pair = rows.reshape(-1, 1) != columns.ravel()
    grids = {}
    for name, part in each_alone(predictor).items():
        grid = part.grid(rows.ravel(), columns.ravel())
        grids[name] = (grid - grid.mean(where=is_pair)) * is_pair
    spreads = {name: float(grid.std(where=is_pair)) for name, grid in grids.items()}
    reach = max(2.5 * max(spreads.values()), 0.5)
    drawn = np.s_[:: rows.shape[1], :: columns.shape[1]]
    return [
        {
            "name": {"degrees": "popularity", "covariates": "attributes"}.get(name, name).title(),
            "spread": spreads[name],
            "picture": as_picture(np.clip(0.5 + grid[drawn] / (2 * reach), 0, 1)),
        }
        for name, grid in grids.items()
        if spreads[name] or name in ("blocks", "factors")
    ]


def _graph_of_blocks(train: Network, blocks: np.ndarray, n_blocks: int) -> dict[str, Any]:
    """Each block's size, and [from, to, links, share of pairs linked] for the densest ties."""
    counts = count_between(train, blocks, n_blocks)
    density = np.nan_to_num(counts.density)
    first, second = np.nonzero(density if train.directed else np.triu(density))
    kept = np.lexsort((-density[first, second], first != second))[: n_blocks + _MOST_BLOCK_LINES]
    ties = first[kept], second[kept]
    columns = [*ties, counts.links[ties], density[ties]]
    return {"sizes": counts.sizes.tolist(), "ties": rounded(np.column_stack(columns), 6)}


def as_picture(shares: np.ndarray) -> dict[str, Any]:
    return _packed(np.where(np.isnan(shares), _UNOBSERVED, np.rint(shares * _FULL)).astype("u1"))


def _packed(cells: np.ndarray) -> dict[str, Any]:
    is_raw = cells.nbytes <= _MOST_RAW_BYTES
    packed = base64.b64encode(cells.tobytes() if is_raw else zlib.compress(cells.tobytes(), 1))
    height, width = cells.shape
    return {"height": height, "width": width, "packed": packed.decode(), "isRaw": is_raw}
