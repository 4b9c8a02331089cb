"""The fits of a grid, and its baselines, as the published page reads them."""

import base64
import zlib
from dataclasses import dataclass, field
from typing import Any

from lfbm.board import payload, recording, scene
from lfbm.board.recording import Recording
from lfbm.errors import InputError
from lfbm.evaluation import metrics, scoring
from lfbm.evaluation.diagnosis import diagnosing
from lfbm.evaluation.trial import Source, Trial
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import MODELS
from lfbm.network import Network
from lfbm.network.splits import Split
from lfbm.runtime import Steps, quietly
from lfbm.ui import defaults
from lfbm.ui.publish.grid import VARIABLE, Grid, Values, changed

# The paper's rivals, the model's own half, its strongest rival and a count; and each one's size.
_BASELINES = {"nmf": "d", "mmsb": "K", "mlfm": "d", "glfm": "d", "sbm": "K"}
_BASELINES |= {"mlfm-wide": "d+K", "adamic-adar": ""}
_MOST_NODES_FOR_MMSB = 1000  # each of its steps visits every pair of nodes and of blocks
_URL_NAMES = {each.argument: name for name, each in reversed(VARIABLE.items())}


def recorded(source: Source, network: Network, values: Values) -> Steps[Recording]:
    """As Explore fits these settings."""
    parameters, sampler = defaults.as_parameters(values), defaults.as_sampler(values)
    split = values["hidden"], values["seed"]
    return recording.last_of(recording.of_settings(source, network, *split, parameters, sampler))


@dataclass(eq=False)
class Store:
    """What several fits share is kept once, and a fit refers to it by its place."""

    most_bytes: float  # of one fit's frames, before they are compressed
    scenes: dict[str, int] = field(default_factory=dict)
    baselines: list[dict[str, Any]] = field(default_factory=list)
    _places: dict[tuple[Any, ...], int] = field(default_factory=dict)

    def packed(
        self, grid: Grid, values: Values, run: Recording, is_first: bool = False
    ) -> Steps[str]:
        """One fit, compressed. One that a visitor sees first keeps as many frames as the app's."""
        most = payload.MOST_BYTES if is_first else min(self.most_bytes, payload.MOST_BYTES)
        fit = yield from payload.whole(run, "blocks", most)
        fit["scene"] = self.scenes.setdefault(scene.as_json(fit["scene"]), len(self.scenes))
        fit["idle"] = {name: why for name, why in grid.idle(values).items() if name in grid.axes}
        trial = run.trial
        if found := (yield from quietly(diagnosing(trial))):
            cure = {
                _URL_NAMES.get(k, k): "auto" if v is None else v for k, v in found[0].cure.items()
            }
            place = grid.place_of(changed(values, cure)) if cure else None
            fit["finding"] = found[0]._asdict() | {"cure": place and _moved(place, cure)}
        if not metrics.why_undefined(trial.split):
            sizes = {"d": trial.model.n_factors_, "K": trial.model.n_blocks_}
            sizes["d+K"] = sizes["d"] + sizes["K"]
            fit["roc"], fit["baselines"] = _roc(trial.split, trial.test_scores), []
            fit["roc"]["title"] = "This fit: LFBM" + " + attributes" * _has_attributes(trial)
            for name, size in _BASELINES.items():
                split = grid.network, trial.hidden, trial.seed, _has_attributes(trial)
                key = *split, name, sizes.get(size)
                if key not in self._places:
                    self._places[key] = len(self.baselines)
                    self.baselines.append((yield from _baseline(name, grid, sizes, run)))
                fit["baselines"].append(self._places[key])
        return base64.b64encode(zlib.compress(scene.as_json(fit).encode())).decode()


def _moved(place: dict[str, str], cure: Values) -> dict[str, str]:
    """Only the axes that a cure moves, as points that differ in idle settings share one fit."""
    return {name: text for name, text in place.items() if name.replace("_uv", "_u") in cure}


def _has_attributes(trial: Trial) -> bool:
    return trial.network.has_attributes and trial.model.use_attributes


def _roc(split: Split, scores: Any) -> dict[str, Any]:
    found = scoring.curves_of(split, scores)[0]
    return {"auc": metrics.auc(split, scores), "found": scene.rounded(found)}


def _baseline(
    name: str, grid: Grid, sizes: dict[str, int], run: Recording
) -> Steps[dict[str, Any]]:
    """At its own priors: a rival should not suffer from the visitor's bad ones."""
    entry, size, trial = MODELS[name], _BASELINES[name], run.trial
    described = {"title": entry.title, "about": entry.description, "colour": entry.colour}
    if size:
        described["title"] += f", {size}" * (size not in entry.title) + f" = {sizes[size]}"
    if size == "d" and not sizes["d"]:
        return described | {"whyNot": "It needs a d of 1 or more."}
    if name == "mmsb" and grid.network.n_nodes > _MOST_NODES_FOR_MMSB:
        return described | {"whyNot": "It is left out, as it is slow on so many nodes."}
    described["title"] += " + attributes" * (entry.uses_attributes and _has_attributes(trial))
    terms = {"degree_terms": grid.opening["degree_terms"], "use_attributes": _has_attributes(trial)}
    model = entry.build(LFBM(sizes["d"], sizes["K"], random_state=trial.seed, **terms))
    try:
        yield from quietly(model.steps(scoring.blindfolded(trial.split.train)))
    except InputError as error:
        return described | {"whyNot": str(error)}
    return described | _roc(trial.split, model.link_scores(trial.split.pairs))
