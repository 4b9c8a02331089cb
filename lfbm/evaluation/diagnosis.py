"""Plain warnings about a finished fit, each with what to try."""

from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from lfbm.engine.snapshot import Stop
from lfbm.evaluation import metrics
from lfbm.evaluation.trial import Trial
from lfbm.holdout import Split, observed_sample
from lfbm.models.lfbm import blocks_in_use, factors_in_use
from lfbm.network import is_complete

_TRAINING_NON_LINKS = 20_000
_LEAST_HIDDEN_LINKS = 8
# Any fit does better on its training pairs. It is called overfitted when its loss on hidden ones
# is several times as high, or twice as high with log-odds that are far too large.
_PLAIN_LOSS_RATIO, _SUSPECT_LOSS_RATIO, _LOW_SLOPE = 4.0, 2.0, 0.6
_CHANCE_AUC = 0.55


class Finding(NamedTuple):
    """The texts hold nothing that a user wrote, so they are safe as Markdown."""

    title: str
    detail: str
    advice: str

    def __str__(self) -> str:
        return f"{self.title}. {self.detail} {self.advice}"


def diagnose(trial: Trial) -> list[Finding]:
    of_the_fit = [check(trial) for check in (_no_convergence, _unused_blocks, _idle_factors)]
    of_its_scores = [check(trial.scored) for check in (_overfitting, _no_skill)]
    return [finding for finding in of_the_fit + of_its_scores if finding]


def _no_convergence(trial: Trial) -> Finding | None:
    model = trial.model
    if model.converged_ or not model.stop_reason_:
        return None
    if model.snapshot_.stop is Stop.OVERSHOOT:  # its message names the cure
        return Finding("No convergence", model.stop_reason_, "The fit shown is from before it.")
    advice = "Allow more iterations, or raise the penalties."
    if model.solver == "mm":
        advice = "Use the L-BFGS solver, bring η nearer 1, or allow more iterations."
    return Finding("No convergence", model.stop_reason_, advice)


def _unused_blocks(trial: Trial) -> Finding | None:
    model = trial.model
    used = blocks_in_use(model.predictor_)
    if used == model.n_blocks_:
        return None
    advice = f"Lower K to {used}, or raise λ_U and λ_V so that the factors leave more to explain."
    if model.init == "random":
        advice = "Use the automatic start: from a random one, blocks often empty for good."
    verb = "holds" if used == 1 else "hold"
    return Finding(
        "Unused blocks", f"Only {used} of {model.n_blocks_} blocks {verb} nodes.", advice
    )


def _idle_factors(trial: Trial) -> Finding | None:
    d, used = trial.model.n_factors_, factors_in_use(trial.model.predictor_, trial.split.train)
    if used == d or is_complete(trial.split.train):
        return None
    return Finding(
        "Factors shrunk to nothing",
        f"The penalties leave {used} of {d} factors in use.",
        f"That is harmless, and d = {used} is quicker. To bring them in, lower λ_U and λ_V.",
    )


def _overfitting(trial: Trial) -> Finding | None:
    split, model, hidden_auc = trial.split, trial.model, trial.scores["auc"]
    if hidden_auc is None or split.is_link.sum() < _LEAST_HIDDEN_LINKS:
        return None
    training = observed_sample(split.train, trial.seed, _TRAINING_NON_LINKS)
    training_scores = model.link_scores(training.pairs)
    training_auc = metrics.auc(training, training_scores)
    if training_auc is None or training_auc - hidden_auc < 0.02:
        return None
    ratio = log_loss(split, trial.test_scores) / max(log_loss(training, training_scores), 1e-12)
    if ratio < _SUSPECT_LOSS_RATIO or (ratio < _PLAIN_LOSS_RATIO and _slope(trial) > _LOW_SLOPE):
        return None
    return Finding(
        "Overfitting",
        f"AUC is {training_auc:.3f} on the training pairs but {hidden_auc:.3f} on the hidden ones, "
        f"where the loss is {ratio:,.1f} times as high.",
        "Raise λ_U and λ_V, or lower d." if model.n_factors_ else "Lower K, or raise λ_C.",
    )


def _slope(trial: Trial) -> float:
    """What the log-odds should be multiplied by, to suit the hidden pairs."""
    split, log_odds = trial.split, trial.test_scores[:, None]
    regression = LogisticRegression(C=1e4, solver="newton-cholesky")
    return float(regression.fit(log_odds, split.is_link, split.weights).coef_[0, 0])


def _no_skill(trial: Trial) -> Finding | None:
    auc = trial.scores["auc"]
    if auc is None or auc > _CHANCE_AUC or trial.split.is_link.sum() < _LEAST_HIDDEN_LINKS:
        return None
    return Finding(
        f"{'Little' if auc > 0.5 else 'No'} better than chance",
        f"AUC on the hidden pairs is {auc:.3f}, and guessing gives 0.5. Any blocks may be noise.",
        "Try other values of d and K, and see on Compare whether any model does better.",
    )


def log_loss(split: Split, log_odds: np.ndarray) -> float:
    """Minus the mean log-likelihood of a pair."""
    losses = np.logaddexp(0, np.where(split.is_link, -log_odds, log_odds))
    return float(np.average(losses, weights=split.weights))
