"""What a set of models does on one small network, so that saved results can tell when they are old.

It records behaviour and not source code, so a comment does not move it. And it is compared within
tolerances and not hashed, so another machine's rounding does not either.
"""

from collections.abc import Mapping

import joblib
import numpy as np
from sklearn.base import clone

from lfbm.datasets.generators import planted
from lfbm.evaluation import metrics
from lfbm.evaluation.contenders import Contender, contenders
from lfbm.models.base import Model
from lfbm.network import Network
from lfbm.network.splits import Split, split
from lfbm.runtime import Steps, quietly

Fingerprint = dict[str, dict[str, float]]  # by model, then by measure

_N_NODES, _N_FACTORS, _N_BLOCKS, _N_WORDS = 90, 2, 3, 30
# Rounding can end a fit one step sooner, or move one node to another block. `spread` is the
# logarithm of the scores' standard deviation, which a new penalty moves even where AUC stays.
TOLERANCES = {"auc": 0.002, "spread": 0.01, "nmi": 0.06}


def take(models: Mapping[str, Model], like: Network) -> Steps[Fingerprint]:
    """The small network has the direction of `like`, and words if that has attributes."""
    held_out = split(_small_network(like), 0.3, seed=0)
    by_settings: Fingerprint = {}
    found: Fingerprint = {}
    for contender in contenders(models):
        model = _shrunk(contender.estimator)
        if (key := joblib.hash(model)) not in by_settings:
            yield from quietly(model.steps(held_out.train))
            by_settings[key] = _measured(contender, model, held_out)
        found[contender.name] = by_settings[key]
    return found


def moved(then: Fingerprint, now: Fingerprint) -> list[str]:
    """The models that behave differently now, or of which there was no record."""
    return [
        name
        for name, scores in now.items()
        if then.get(name, {}).keys() != scores.keys()
        or any(abs(value - then[name][each]) > TOLERANCES[each] for each, value in scores.items())
    ]


def _small_network(like: Network) -> Network:
    links = planted(_N_NODES, 0, 0, _N_BLOCKS, _N_FACTORS, 3.5, 1.0, like.directed)
    words = None
    if like.has_attributes:  # each block favours its own share of them
        is_favoured = links.label_codes()[0][:, None] == np.arange(_N_WORDS) % _N_BLOCKS
        words = np.random.default_rng(0).random(is_favoured.shape) < 0.1 + 0.2 * is_favoured
    return Network(links.adjacency, like.directed, features=words, labels=links.labels)


def _shrunk(model: Model) -> Model:
    """At the small network's own d and K, where a fit has one clear optimum. Pairs are sampled
    wherever a large network would have them sampled."""
    small = {"n_factors": _N_FACTORS, "n_blocks": _N_BLOCKS, "random_state": 0}
    changes: dict[str, object] = {}
    for path, value in model.get_params().items():
        name = path.rpartition("__")[2]
        if name in small and value is not None:
            changes[path] = small[name]
        elif name == "pairs" and value == "auto":
            changes[path] = "sampled"
    return clone(model).set_params(**changes)


def _measured(contender: Contender, model: Model, held_out: Split) -> dict[str, float]:
    found = {}
    if contender.predicts_links(model):
        scores = model.link_scores(held_out.pairs)
        found = {"auc": metrics.auc(held_out, scores), "spread": np.log(scores.std())}
    if hasattr(model, "labels_"):
        found["nmi"] = metrics.nmi(held_out.train, model.labels_)
    return {name: round(float(value), 4) for name, value in found.items() if value is not None}
