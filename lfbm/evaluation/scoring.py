"""One model on one split: tune it, fit it, and score it."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.metrics import roc_curve

from lfbm.errors import InputError
from lfbm.evaluation import metrics
from lfbm.evaluation.contenders import CEILING, Contender
from lfbm.evaluation.weight_error import held_out_error
from lfbm.models.additive import AdditiveModel
from lfbm.models.base import Model
from lfbm.models.inner_splits import INNER_HIDDEN
from lfbm.models.selection import SIZES, is_auto
from lfbm.network import Network
from lfbm.network.splits import Split, split
from lfbm.runtime import Steps, quietly, timed

MEASURES = {
    "auc": "AUC",
    "average_precision": "Average precision",
    "log_loss": "Log-loss",
    "nmi": "NMI",
    "ari": "ARI",
    "ami": "AMI",
    "weight_error": "Error of the log weights",
}
LOWER_IS_BETTER = ("log_loss", "weight_error", "seconds")
OF_BLOCKS = ("nmi", "ari", "ami")  # these need known labels, and the others hidden pairs
NAIVE_WEIGHT_ERROR = "naive_weight_error"  # of one guess for every link
EFFORT = {"steps": "Steps taken", "converged": "Share converged"}  # of models that count steps
# Denser near 0, where the ROC curves of a sparse network do all their rising.
FALSE_POSITIVE_RATES = np.linspace(0, 1, 101) ** 2
RECALLS = np.linspace(0.01, 1, 100)


class Curves(NamedTuple):
    true_positive_rates: np.ndarray  # at FALSE_POSITIVE_RATES
    precisions: np.ndarray  # at RECALLS


@dataclass(frozen=True, eq=False)
class Outcome:
    """`scores` has the measures that are defined, `EFFORT`, "n_groups" and "seconds".

    A failed run has only `error`.
    """

    scores: dict[str, float] = field(default_factory=dict)
    used_attributes: bool = False
    chosen: dict[str, Any] = field(default_factory=dict)  # by tuning, or for "auto"
    error: str = ""
    curves: Curves | None = None
    model: Any = None


@dataclass(frozen=True)
class Rules:
    """What is the same for every run of an experiment."""

    hidden: float
    tune: bool = False
    curves: bool = False


def judge(
    contender: Contender,
    model: Any,
    network: Network,
    rules: Rules,
    seed: int,
    keep: bool = False,
    automatic: Sequence[str] = (),
) -> Steps[Outcome]:
    """The outcome of an unfitted model, holding the fitted one if `keep`. It never raises.

    The values that the `automatic` penalties came to are noted as chosen.
    """
    held_out = split(network, rules.hidden, seed)
    yield None
    is_ceiling = contender.name == CEILING.name  # in another process it is a copy
    train = held_out.train if is_ceiling else blindfolded(held_out.train)
    try:
        work = _tune_and_fit(contender, model, train, rules.tune, seed)
        (model, chosen), seconds = yield from timed(work)
        scores: dict[str, float | None] = {"seconds": seconds}
        if isinstance(model, AdditiveModel):
            last = model.snapshot_
            scores |= {"steps": last.iteration, "converged": float(last.converged)}
            chosen |= {name: model.penalties_[name] for name in automatic}
            if (missed := held_out_error(last, held_out, network)) is not None:
                scores |= {"weight_error": missed.error, NAIVE_WEIGHT_ERROR: missed.naive_error}
        curves = None
        if contender.predicts_links(model) and not metrics.why_undefined(held_out):
            link_scores, scoring_seconds = yield from timed(_link_scores(model, held_out))
            scores["seconds"] = seconds + scoring_seconds
            scores["auc"] = metrics.auc(held_out, link_scores)
            scores["average_precision"] = metrics.average_precision(held_out, link_scores)
            if (chances := _probabilities(model, held_out, link_scores)) is not None:
                scores["log_loss"] = metrics.log_loss(held_out, chances)
            curves = curves_of(held_out, link_scores) if rules.curves else None
        has_blocks = contender.entry is None or contender.entry.finds_blocks
        if has_blocks and hasattr(model, "labels_"):
            blocks = np.asarray(model.labels_)
            scores |= {name: getattr(metrics, name)(network, blocks) for name in OF_BLOCKS}
            scores["n_groups"] = len(np.unique(blocks))
    except Exception as error:  # whatever goes wrong in one model, the others go on
        return Outcome(error=reason(error))
    defined = {name: value for name, value in scores.items() if value is not None}
    used_attributes = contender.uses_attributes(model, train)
    return Outcome(defined, used_attributes, chosen, "", curves, model if keep else None)


def blindfolded(network: Network) -> Network:
    """A copy without the answers, so that no model can peek, whoever wrote it."""
    blind = copy.copy(network)
    blind.labels = blind.node_columns = blind.true_probabilities = None
    return blind


def reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "It ran out of memory. Lower d or K."
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _tune_and_fit(
    contender: Contender, model: Any, train: Network, tune: bool, seed: int
) -> Steps[tuple[Any, dict[str, Any]]]:
    if isinstance(model, Model):
        model.check(train)
    chosen: dict[str, Any] = {}
    if tune and contender.entry is not None and contender.entry.predicts_links:
        chosen = yield from _best_of(contender.entry.tuning(model, train), model, train, seed)
    fitted = yield from _fitted(model, chosen, train)
    sizes = [name for name in SIZES if is_auto(getattr(model, name, None))]
    return fitted, {name: getattr(fitted, f"{name}_", "auto") for name in sizes} | chosen


def _best_of(
    candidates: list[dict[str, Any]], model: Any, train: Network, seed: int
) -> Steps[dict[str, Any]]:
    """The candidate with the highest AUC on an inner split; the first of equals."""
    inner = split(train, INNER_HIDDEN, seed)
    if not candidates or metrics.why_undefined(inner):
        return {}
    aucs = []
    for candidate in candidates:
        fitted = yield from _fitted(model, candidate, inner.train)
        aucs.append(metrics.auc(inner, (yield from _link_scores(fitted, inner))) or 0.0)
    return candidates[int(np.argmax(aucs))]


def _fitted(model: Any, changes: dict[str, Any], train: Network) -> Steps[Any]:
    model = clone(model).set_params(**changes)
    if isinstance(model, Model):
        yield from quietly(model.steps(train))
    else:
        model.fit(train)
    return model


def _link_scores(model: Any, held_out: Split) -> Steps[np.ndarray]:
    yield None
    return _asked(model.link_scores, held_out)


def gives_probabilities(model: Any) -> bool:
    """Whether a fitted model does more than rank pairs."""
    try:
        if isinstance(model, Model):
            model.to_probabilities(np.zeros(0))
    except InputError:
        return False
    return hasattr(model, "link_probabilities")


def _probabilities(model: Any, held_out: Split, scores: np.ndarray) -> np.ndarray | None:
    if not gives_probabilities(model):
        return None
    if isinstance(model, Model):  # scoring again would double the time of the slowest
        return model.to_probabilities(scores)
    return _asked(model.link_probabilities, held_out)


def _asked(answer: Callable[[np.ndarray], Any], held_out: Split) -> np.ndarray:
    # A split lists its links first, and the order must not give that away.
    order = np.lexsort(held_out.pairs.T[::-1])
    found = np.asarray(answer(held_out.pairs[order]), dtype=np.float64)
    if found.shape != order.shape or not np.isfinite(found).all():
        raise InputError("It did not give one finite score for each pair.")
    values = np.empty(len(order))
    values[order] = found
    return values


def curves_of(held_out: Split, scores: np.ndarray) -> Curves:
    false_rates, recalls, _ = roc_curve(
        held_out.is_link, scores, sample_weight=held_out.weights, drop_intermediate=False
    )
    reached = np.searchsorted(recalls, RECALLS - 1e-9)
    found = recalls[reached] * held_out.weights[held_out.is_link].sum()
    mistaken = false_rates[reached] * held_out.weights[~held_out.is_link].sum()
    return Curves(np.interp(FALSE_POSITIVE_RATES, false_rates, recalls), found / (found + mistaken))
