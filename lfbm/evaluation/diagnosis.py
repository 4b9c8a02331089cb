"""Plain warnings about a finished fit. Each names a cause, and the settings that cure it.

No known label is used, so they hold on any network.
"""

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import normalized_mutual_info_score

from lfbm.engine.model.penalties import default_penalties
from lfbm.engine.model.settings import SETTINGS
from lfbm.engine.result.snapshot import Stop
from lfbm.evaluation import metrics
from lfbm.evaluation.terms import spreads
from lfbm.evaluation.trial import Trial
from lfbm.models.lfbm import LFBM, blocks_in_use, factors_in_use
from lfbm.network import is_complete
from lfbm.network.splits import Split, observed_sample
from lfbm.runtime import Steps, finish, quietly

MORE_DRAWS: Mapping[str, Any] = MappingProxyType({"sample_more": True})  # the cure of a short run

_TRAINING_PAIRS = 20_000  # of links, and as many of non-links
_LEAST_HIDDEN_LINKS = 8
# Any fit does better on its training pairs. It is called overfitted when its loss on hidden ones
# is several times as high, or twice as high with log-odds that are far too large.
_PLAIN_LOSS_RATIO, _SUSPECT_LOSS_RATIO, _LOW_SLOPE, _LEAST_AUC_GAP = 4.0, 2.0, 0.6, 0.02
_CHANCE_AUC = 0.55
_MUCH_HIDDEN, _USUAL_HIDDEN = 0.6, 0.2
_HEAVY = 2  # times the automatic prior; and a light one is as many times below it
_FLAT = 0.3  # a part whose spread is less than this, in log-odds, tells few pairs apart
_TAKEN_OVER = 0.6  # blocks with less than this share of the spread that they could have
_NEXT_TO_NOTHING = 0.2  # of the factors' spread
# A start is to blame if the automatic one finds other blocks and a clearly higher objective. Each
# block more that it fills gains a little by fitting noise. Both are in log-posterior a node.
_CLEAR_GAIN, _GAIN_OF_A_SPARE_BLOCK, _SAME_BLOCKS_NMI = 0.3, 0.25, 0.9
_SHORT_STEP = 0.2
_TINY_BLOCK, _MANY_BLOCKS = 2.5, 8  # nodes in the mean block, and blocks in use
_MOST_ITERATIONS_OFFERED = 1000  # the app's own limit
_AUTOMATIC_FACTOR_PRIORS = {"lambda_u": None, "lambda_v": None}


class Finding(NamedTuple):
    """The texts hold nothing that a user wrote, so they are safe as Markdown."""

    title: str
    detail: str
    advice: str
    action: str = ""  # the label of a button that applies the cure
    cure: Mapping[str, Any] = MappingProxyType({})  # arguments of LFBM, or the share "hidden"
    is_harmless: bool = False

    def __str__(self) -> str:
        return f"{self.title}. {self.detail} {self.advice}"


def diagnose(trial: Trial) -> list[Finding]:
    """The root cause first. What only follows from it is left out."""
    return finish(diagnosing(trial))


def diagnosing(trial: Trial) -> Steps[list[Finding]]:
    stop = trial.model.snapshot_.stop
    if stop is None:  # a fit that was cut short shows nothing about its settings
        return []
    if stop is Stop.OVERSHOOT:
        return [_step_too_long(trial)]
    fit = _Fit(trial)
    yield None
    if not isinstance(trial.model, LFBM):
        cause = _too_much_hidden(fit) or _no_skill(fit) or _faint_blocks(fit)
        return [each for each in (cause, _short_run(fit)) if each]
    if finding := _too_much_hidden(fit) or _overfitting(fit) or _tiny_blocks(fit):
        return [finding]
    causes = [each for each in (_heavy_factor_prior(fit), _heavy_block_prior(fit)) if each]
    if finding := _out_of_steps(fit) or (None if causes else (yield from _poor_start(fit))):
        causes.append(finding)
    if causes:
        return causes
    if finding := _no_skill(fit):
        return [finding]
    return [
        each for each in (_spare_blocks(fit) or _faint_blocks(fit), _spare_factors(fit)) if each
    ]


def training_sample(trial: Trial) -> Split:
    """Enough of the training pairs to score a fit on them."""
    sample = observed_sample(trial.split.train, trial.seed, _TRAINING_PAIRS)
    stride = np.where(sample.is_link, max(sample.is_link.sum() // _TRAINING_PAIRS, 1), 1)
    kept = np.arange(len(stride)) % stride == 0
    weights = sample.weights * stride
    return Split(sample.train, sample.pairs[kept], sample.is_link[kept], weights[kept])


class _Fit:
    """What several checks ask of a trial, each worked out once."""

    def __init__(self, trial: Trial) -> None:
        self.scored, self.train = trial.scored, trial.split.train
        self.model: Any = trial.model
        has_enough = self.scored.split.is_link.sum() >= _LEAST_HIDDEN_LINKS
        self.auc = metrics.auc(self.scored.split, self.scored.test_scores) if has_enough else None

    @cached_property
    def spreads(self) -> dict[str, float]:
        return spreads(self.model.predictor_, self.train)

    @cached_property
    def n_factors_used(self) -> int:
        return factors_in_use(self.model.predictor_, self.train)

    def times_automatic(self, *priors: str) -> float:
        """Their geometric mean, since only the product of λ_U and λ_V changes predictions."""
        automatic = default_penalties(self.train, self.model.n_factors_, self.model.n_blocks_)
        ratios = [self.model.penalties_[name] / automatic[name] for name in priors]
        return float(np.prod(ratios) ** (1 / len(priors)))

    @cached_property
    def overfitted_by(self) -> float | None:
        """How many times higher the loss is on the hidden pairs, if that shows overfitting."""
        trial = self.scored
        if self.auc is None:
            return None
        training = training_sample(trial)
        scores = trial.model.link_scores(training.pairs)
        if (metrics.auc(training, scores) or 0) - self.auc < _LEAST_AUC_GAP:
            return None
        loss = metrics.log_loss(trial.split, expit(trial.test_scores))
        ratio = loss / max(metrics.log_loss(training, expit(scores)), 1e-12)
        is_suspect = ratio >= _SUSPECT_LOSS_RATIO and _slope(trial) <= _LOW_SLOPE
        return ratio if is_suspect or ratio >= _PLAIN_LOSS_RATIO else None


def _slope(trial: Trial) -> float:
    """What the log-odds should be multiplied by, to suit the hidden pairs."""
    split, log_odds = trial.split, trial.test_scores[:, None]
    regression = LogisticRegression(C=1e4, solver="newton-cholesky")
    return float(regression.fit(log_odds, split.is_link, split.weights).coef_[0, 0])


def _step_too_long(trial: Trial) -> Finding:
    return Finding(
        "The step is too long",
        f"With η = {trial.model.get_params()['eta']:g} the next step would have made the fit "
        "worse, so learning stopped. Only η up to 2 is sure to improve it.",
        "Lower η to 1, or use Armijo's rule.",
        "Set η to 1",
        {"eta": 1.0},
    )


def _too_much_hidden(fit: _Fit) -> Finding | None:
    hidden = fit.scored.hidden
    is_poor = fit.overfitted_by or (fit.auc is not None and fit.auc <= _CHANCE_AUC)
    is_starved = fit.train.n_links < fit.train.n_nodes
    if hidden < _MUCH_HIDDEN or not (is_poor or is_starved):
        return None
    return Finding(
        "Too much is hidden",
        f"With {hidden:.0%} of the pairs hidden, the model has only {fit.train.n_links:,} links "
        f"among {fit.train.n_nodes:,} nodes to learn from.",
        "Hide fewer pairs.",
        f"Hide {_USUAL_HIDDEN:.0%}",
        {"hidden": _USUAL_HIDDEN},
    )


def _overfitting(fit: _Fit) -> Finding | None:
    if fit.overfitted_by is None:
        return None
    d, K = fit.model.n_factors_, fit.model.n_blocks_
    cure: Mapping[str, Any]
    if d and fit.times_automatic("lambda_u", "lambda_v") < 1 / _HEAVY:
        why, advice = "The priors on the factors are too light.", "Raise λ_U and λ_V, or lower d."
        action, cure = "Use automatic priors", _AUTOMATIC_FACTOR_PRIORS
    elif K > 1 and fit.times_automatic("lambda_c") < 1 / _HEAVY:
        why, advice = "The prior on the blocks is too light.", "Raise λ_C, or lower K."
        action, cure = "Use the automatic prior", {"lambda_c": None}
    elif fit.n_factors_used and fit.spreads["factors"] > fit.spreads["blocks"] / _HEAVY:
        fewer = fit.n_factors_used // 2
        why, advice = "It has too many factors for so few links.", "Raise λ_U and λ_V, or lower d."
        action, cure = f"Set d to {fewer}", {"n_factors": fewer}
    elif (fewer := blocks_in_use(fit.model.predictor_) // 2) > fit.train.bipartite:
        why, advice = "It has too many blocks for so few links.", "Lower K, or raise λ_C."
        action, cure = f"Set K to {fewer}", {"n_blocks": fewer}
    else:
        why, advice, action, cure = "It has few links to learn from.", "Raise the priors.", "", {}
    detail = (
        f"The model has learnt links by heart: its error is {fit.overfitted_by:,.1f} times as high "
        f"on hidden pairs as on those it saw. {why}"
    )
    return Finding("Overfitting", detail, advice, action, cure)


def _tiny_blocks(fit: _Fit) -> Finding | None:
    used, n_nodes = blocks_in_use(fit.model.predictor_), fit.train.n_nodes
    if used < _MANY_BLOCKS or n_nodes / used > _TINY_BLOCK:
        return None
    fewer = round(np.sqrt(n_nodes) / 2) + fit.train.bipartite
    return Finding(
        "Too many blocks",
        f"With {n_nodes:,} nodes in {used} blocks, no group is large enough to learn anything "
        "about.",
        "Lower K.",
        f"Set K to {fewer}",
        {"n_blocks": fewer},
    )


def _heavy_factor_prior(fit: _Fit) -> Finding | None:
    if not fit.model.n_factors_ or is_complete(fit.train) or fit.spreads["factors"] > _FLAT:
        return None
    if (times := fit.times_automatic("lambda_u", "lambda_v")) < _HEAVY:
        return None
    return Finding(
        "The priors have flattened the factors",
        f"λ_U and λ_V pull {times:,.0f} times as hard as the automatic ones, so the nodes' traits "
        "add next to nothing to the guess.",
        "Lower λ_U and λ_V.",
        "Use automatic priors",
        _AUTOMATIC_FACTOR_PRIORS,
    )


def _heavy_block_prior(fit: _Fit) -> Finding | None:
    if fit.model.n_blocks_ == 1 or is_complete(fit.train) or fit.spreads["blocks"] > _FLAT:
        return None
    if (times := fit.times_automatic("lambda_c")) < _HEAVY:
        return None
    return Finding(
        "The prior has flattened the blocks",
        f"λ_C pulls {times:,.0f} times as hard as the automatic one, so a node's group adds next "
        "to nothing to the guess.",
        "Lower λ_C.",
        "Use the automatic prior",
        {"lambda_c": None},
    )


def _out_of_steps(fit: _Fit) -> Finding | None:
    settings = fit.model.settings_
    if fit.model.snapshot_.stop is not Stop.ITERATION_LIMIT:
        return None
    limit = f"it was still improving at the limit of {settings.max_iter:,}"
    if settings.solver == "mm" and settings.eta < _SHORT_STEP:
        detail = f"With η = {settings.eta:g} the fit creeps, and {limit} steps."
        return Finding("The step is too short", detail, "Raise η.", "Set η to 1", {"eta": 1.0})
    detail = f"The fit had not settled: {limit}."
    if settings.tol < 1e-6:
        detail = f"At a tolerance of {settings.tol:g} any gain keeps the fit going, and {limit}."
        cure = ("Raise the tolerance.", "Use the automatic tolerance", {"tol": None})
        return Finding("Out of steps", detail, *cure)
    more = min(max(5 * settings.max_iter, SETTINGS["max_iter"].default), _MOST_ITERATIONS_OFFERED)
    if more > settings.max_iter:
        action = f"Allow {more:,} steps"
        return Finding("Out of steps", detail, "Allow more iterations.", action, {"max_iter": more})
    return Finding("Out of steps", detail, "Allow more iterations, or raise the priors.")


def _poor_start(fit: _Fit) -> Steps[Finding | None]:
    """Where it is cheap, the automatic start is tried, so that the blame is no guess."""
    model, size = fit.model, fit.spreads
    if model.init == "auto" or model.n_blocks_ == 1:
        return None
    n_used = blocks_in_use(model.predictor_)
    is_taken_over = size["blocks"] < _TAKEN_OVER * size["factors"]
    if model.settings_.sampled:  # objectives on two samples cannot be compared
        if not is_taken_over and n_used == model.n_blocks_:
            return None
    else:
        sizes = {"n_factors": model.n_factors_, "n_blocks": model.n_blocks_, "pairs": "all"}
        other = clone(model).set_params(init="auto", solver="lbfgs", tol=None, **sizes)
        yield from quietly(other.steps(fit.train))
        gain = (other.snapshot_.objective - model.snapshot_.objective) / fit.train.n_nodes
        n_spare = max(blocks_in_use(other.predictor_) - n_used, 0)
        agreement = normalized_mutual_info_score(other.labels_, model.labels_)
        if gain < _CLEAR_GAIN + _GAIN_OF_A_SPARE_BLOCK * n_spare or agreement > _SAME_BLOCKS_NMI:
            return None
        could_have = spreads(other.predictor_, fit.train)["blocks"]
        is_taken_over = size["blocks"] < min(_TAKEN_OVER * could_have, size["factors"])
    cure = ("Use the automatic start.", "Use the automatic start", {"init": "auto"})
    if is_taken_over:
        detail = (
            f"From this {model.init} start the factors (±{size['factors']:.1f}) learnt the pattern "
            f"before the blocks (±{size['blocks']:.1f}) could, so the groups mean little."
        )
        return Finding("The factors have taken over the blocks", detail, *cure)
    detail = f"From this {model.init} start the fit settled on a poorer grouping than it can find"
    if n_used < model.n_blocks_:
        detail += f", and emptied {model.n_blocks_ - n_used} of its {model.n_blocks_} blocks"
    return Finding("Stuck near its start", f"{detail}.", *cure)


def _no_skill(fit: _Fit) -> Finding | None:
    if fit.auc is None or fit.auc > _CHANCE_AUC:
        return None
    title = f"{'Little' if fit.auc > 0.5 else 'No'} better than chance"
    detail = f"AUC on the hidden pairs is {fit.auc:.2f}, and a coin toss gives 0.5."
    if (fit.model.n_factors_, fit.model.n_blocks_) == (0, 1):
        detail += " With no factors and a single block, the model has nothing to learn with."
        cure = {"n_factors": 2, "n_blocks": 3}
        return Finding(title, detail, "Raise d or K.", "Set d to 2 and K to 3", cure)
    return Finding(
        title,
        f"{detail} The links may have no pattern to find, so any groups may be noise.",
        "Try other values of d and K, and see on Compare whether any model does better.",
    )


def _short_run(fit: _Fit) -> Finding | None:
    """A longer run is offered only where it is likely to settle. Elsewhere this is a note."""
    verdict = fit.model.snapshot_.verdict
    if verdict.results_settled:
        return None
    texts = verdict.finding, verdict.advice
    if not verdict.is_usable:
        return Finding("The run is too short", *texts, "Continue the run", MORE_DRAWS)
    button = ("Continue the run", MORE_DRAWS) if verdict.more_would_help else ()
    return Finding("Some intervals are rough", *texts, *button)._replace(is_harmless=True)


def _spare_blocks(fit: _Fit) -> Finding | None:
    K, used = fit.model.n_blocks_, blocks_in_use(fit.model.predictor_)
    if used == K:
        return None
    return Finding(
        "More blocks than needed",
        f"The fit fills {used} of its {K} blocks and leaves the rest empty. That does no harm.",
        f"K = {used} says the same.",
        f"Set K to {used}",
        {"n_blocks": used},
        is_harmless=True,
    )


def _faint_blocks(fit: _Fit) -> Finding | None:
    blocks, factors = fit.spreads["blocks"], fit.spreads["factors"]
    are_fitted = fit.model.n_blocks_ > 1 and fit.model.groups_ is None  # found ones stand anyway
    if not are_fitted or fit.model.use_weights or blocks >= _NEXT_TO_NOTHING * factors:
        return None
    fewer = fit.n_factors_used // 2
    return Finding(
        "The factors do the blocks' work",
        f"The factors (±{factors:.1f}) explain nearly all, and the blocks (±{blocks:.1f}) next to "
        "nothing, so do not read much into the groups.",
        "Fewer factors leave more to the blocks.",
        f"Set d to {fewer}",
        {"n_factors": fewer},
    )


def _spare_factors(fit: _Fit) -> Finding | None:
    d, used = fit.model.n_factors_, fit.n_factors_used
    if used == d or is_complete(fit.train):
        return None
    fewer = used or (2 if d > 2 else 0)  # a few may grow where many did not
    return Finding(
        "More factors than needed",
        f"The fit has d = {d} and uses {used or 'none'}, as the priors shrink a spare factor to "
        f"nothing.{' That does no harm.' if used else ''}",
        f"d = {fewer} is quicker.",
        f"Set d to {fewer}",
        {"n_factors": fewer},
        is_harmless=True,
    )
