"""A whole run for the board: its curves, its frames and how it stands.

Every message holds all of it, within a bound, so a browser that misses one lacks nothing.
"""

import hashlib
import json
from typing import Any

import numpy as np

from lfbm.board import scene
from lfbm.board.recording import Frame, Point, Recording, thinned
from lfbm.engine.result.snapshot import Stop
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD
from lfbm.evaluation.block_summary import block_name
from lfbm.evaluation.stability import renumbering
from lfbm.models.lfbm import blocks_in_use, factors_in_use
from lfbm.plots import style
from lfbm.plots.layouts import factor_axes
from lfbm.runtime import Steps

MOST_BYTES = 800_000  # of the frames in one message
_MOST_POOLED_FRAMES = 12  # each takes about a tenth of a second to draw
_MOST_TRACE_POINTS = 300
ORDERS = {
    "blocks": "Sorted by found group",
    "labels": "Sorted by known label",
    "degree": "Sorted by links",
    "given": "Not sorted",
}
_ENDINGS = {
    Stop.CONVERGED: "Converged",
    Stop.ITERATION_LIMIT: "Out of steps",
    Stop.OVERSHOOT: "Broke off",
}


def identity(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:16]


def message(
    recording: Recording | None, order: str, most_bytes: float = MOST_BYTES, **about: Any
) -> bytes:
    """`about` is what the page knows and the recording does not. Texts stay texts."""
    members = [scene.as_json(about | {"order": order})[1:-1]]
    if recording is not None:
        if "scene" not in recording.drawn:
            recording.drawn["scene"] = scene.as_json(scene.describe_network(recording.trial))
        if (summary := recording.drawn.get("summary", (None, "")))[0] is not recording.points:
            summary = recording.drawn["summary"] = recording.points, _summary(recording)
        _drawn(recording, recording.frames[-1], order)
        frames = ",".join(
            _drawn(recording, frame, order)
            for frame in _chosen(recording, order, most_bytes)
            if not _is_slow_to_draw(recording, frame, order)
        )
        members += [
            summary[1],
            f'"chains":{scene.as_json(_chains(recording.sampling))}',
            f'"scene":{recording.drawn["scene"]}',
            f'"frames":[{frames}]',
        ]
    return ("{" + ",".join(members) + "}").encode()


def whole(recording: Recording, order: str, most_bytes: float = MOST_BYTES) -> Steps[Any]:
    """A finished run's message with no frame left for later, to be put in a file."""
    for frame in _chosen(recording, order, most_bytes):
        _drawn(recording, frame, order)
        yield None
    return json.loads(message(recording, order, most_bytes, state="done"))


def shown_as(recording: Recording, numbers: list[int], names: list[str]) -> list[dict[str, Any]]:
    """The colour and the name of each block of the last frame, given its number elsewhere."""
    blocks, order = recording.trial.model.labels_, list(range(len(numbers)))
    if scene.is_pooled(recording.trial.network):  # whose pictures number the blocks by size
        order = np.argsort(-np.bincount(blocks, minlength=len(order)), kind="stable").tolist()
    return [
        {
            "colour": style.block_colour(numbers[k]),
            "name": names[k] or block_name(numbers[k]),
            "isNamed": bool(names[k]),
        }
        for k in order
    ]


def undrawn(recording: Recording, order: str) -> list[Frame]:
    """The earlier frames of a large network, which are left for `drawing` on the pool."""
    return [each for each in _chosen(recording, order) if _is_slow_to_draw(recording, each, order)]


def drawing(recording: Recording, order: str) -> Steps[None]:
    for frame in undrawn(recording, order):
        _drawn(recording, frame, order)
        yield None


def _is_slow_to_draw(recording: Recording, frame: Frame, order: str) -> bool:
    return scene.is_pooled(recording.trial.network) and order not in frame.drawn


def _chosen(recording: Recording, order: str, most_bytes: float = MOST_BYTES) -> tuple[Frame, ...]:
    most = most_bytes / len(_drawn(recording, recording.frames[-1], order))
    if scene.is_pooled(recording.trial.network):
        most = min(most, _MOST_POOLED_FRAMES)
    return thinned(recording.frames, most)


def _drawn(recording: Recording, frame: Frame, order: str) -> str:
    key = order if scene.is_pooled(recording.trial.network) else "any order"
    if key not in frame.drawn:
        predictor, train = frame.snapshot.predictor, recording.trial.split.train
        in_use = [blocks_in_use(predictor), factors_in_use(predictor, train)]
        described = scene.describe_frame(recording.trial, frame, order) | {"inUse": in_use}
        frame.drawn[key] = scene.as_json(described)
    return frame.drawn[key]


def _summary(recording: Recording) -> str:
    trial, last = recording.trial, recording.frames[-1].snapshot
    model, columns = trial.model, zip(*recording.points, strict=True)
    is_posterior = recording.sampling is not None or recording.point_estimate is not None
    summary: dict[str, Any] = {
        "curves": {
            name: [value if value is None else scene.rounded([value], 6)[0] for value in column]
            for name, column in zip(Point._fields, columns, strict=True)
        },
        "sizes": [model.n_blocks_, model.n_factors_],
        "isPosterior": is_posterior,
        "isEstimate": not is_posterior and model.settings_.sampled,
        "ending": None,
        "weightError": None,
    }
    if last.stop and (last.traces or not is_posterior):
        settled = "The chains agree" if last.converged else "Finished"
        summary["ending"] = settled if is_posterior else _ENDINGS[last.stop]
        summary["weightError"] = trial.weight_error and trial.weight_error.ratio()
    if not scene.is_pooled(trial.network):
        summary |= {"trait": _strongest_trait(recording), "renumbering": _renumbering(recording)}
    return scene.as_json(summary)[1:-1]


def _strongest_trait(recording: Recording) -> list[float] | None:
    """Sorted by it within their blocks, the nodes show the factors' pattern."""
    axes = factor_axes(recording.frames[-1].snapshot.predictor)
    if not len(axes.shares):
        return None
    is_bipartite = recording.trial.network.bipartite
    return scene.rounded(axes.senders[:, 0] + is_bipartite * axes.receivers[:, 0])


def _renumbering(recording: Recording) -> list[int] | None:
    """The last step sorts the blocks by size. This gives the earlier steps the same colours."""
    if len(recording.frames) < 2 or not recording.frames[-1].snapshot.stop:
        return None
    before, last = (frame.snapshot.labels for frame in recording.frames[-2:])
    return renumbering(last, before, recording.trial.model.n_blocks_).tolist()


def _chains(snapshot: Any) -> dict[str, Any] | None:
    if snapshot is None:
        return None
    traces = snapshot.traces[LOG_LIKELIHOOD]
    kept = np.unique(np.linspace(0, traces.shape[1] - 1, _MOST_TRACE_POINTS).astype(int))
    return {
        "steps": (kept + 1).tolist(),
        "values": scene.rounded(traces[:, kept], 1),
        "nWarmup": snapshot.n_warmup,
        "nPlanned": snapshot.n_planned,
    }
