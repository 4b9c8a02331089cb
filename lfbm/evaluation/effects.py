"""What drives the links: each effect with the blocks and factors, and without them."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from lfbm.engine.model.attributes import offered_effects
from lfbm.engine.model.block_counts import as_given
from lfbm.engine.result.coefficients import INTERCEPT, Coefficient, coefficients
from lfbm.engine.result.snapshot import Snapshot
from lfbm.evaluation.answers import afresh
from lfbm.evaluation.trial import Trial
from lfbm.runtime import Steps, quietly

ASSOCIATIONS = (
    "These are associations, not causes. Each holds the other terms fixed, and something that was "
    "not measured may lie behind any of them."
)
WHY_BOTH = (
    "Blocks and factors stand for what is hidden, such as teams that nobody recorded. An effect "
    "that shrinks once they are allowed for may belong to them, and not to the attribute."
)
_EACH_UNIT = "Each unit"
_CLEAR_CHANGE = 1 / 3  # of an effect, beyond its interval, for the two fits to be said to differ
_found: WeakKeyDictionary[Snapshot, list["Driver"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Driver:
    """One term of one part. Its texts hold the user's names for attributes."""

    adjusted: Coefficient  # beside the blocks and factors
    plain: Coefficient | None  # without them; None if the model has none anyway
    is_settled: bool = True  # False if the chains disagree on the first of the two

    @property
    def part(self) -> str:
        return self.adjusted.part

    @property
    def term(self) -> str:
        covariate = self.adjusted.covariate
        return str(covariate.effect) if covariate else self.adjusted.term

    @property
    def step(self) -> float:
        """A round amount of the attribute, near its spread. One dollar of income shows nothing."""
        covariate = self.adjusted.covariate
        if covariate is None or not covariate.phrase().startswith(_EACH_UNIT):
            return 1.0
        return float(10.0 ** np.floor(np.log10(covariate.unit) + 0.3))

    @property
    def subject(self) -> str:
        if (covariate := self.adjusted.covariate) is None:
            return "A link in the other direction"
        if self.step == 1:
            return covariate.phrase()
        return covariate.phrase().replace(_EACH_UNIT, f"Each {self.step:,.12g} units", 1)

    def for_a_step(self, coefficient: Coefficient) -> np.ndarray:
        """(3,) the estimate and its two bounds, in logs."""
        return self.step * np.array([coefficient.estimate, *coefficient.bounds()])

    def sentence(self) -> str:
        if self.adjusted.why_not:
            return f"The effect of {self.term} cannot be estimated: {self.adjusted.why_not}."
        target = "the odds of a link" if self.part == "links" else "a link's weight"
        estimate, low, high = own = self.for_a_step(self.adjusted)
        text = f"{self.subject} multiplies {target} by {_times(own)}"
        text += ", so it may make no difference." if low <= 0 <= high else "."
        text += " The sampling has not settled, so this is rough." * (not self.is_settled)
        if self.plain is None or self.plain.why_not:
            return text
        plain = self.for_a_step(self.plain)
        change = abs(plain[0] - estimate) / max(abs(plain[0]), abs(estimate), 1e-9)
        text += f" Without the blocks and factors it is {_times(plain)}"
        if change < _CLEAR_CHANGE or not (plain[0] < low or plain[0] > high):
            return f"{text}."
        if abs(plain[0]) < abs(estimate):
            return f"{text}: hidden structure masks it."
        return f"{text}: {'most' if change > 0.5 else 'some'} of that goes with hidden structure."


def _figures(value: float) -> str:
    """Two of them, and never as a power of ten."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.{max(1 - int(np.floor(np.log10(rounded))), 0)}f}"


def multiplier(log: float) -> str:
    """Two figures, or three where it is near 1."""
    if abs(log) > np.log(1e6):
        return "over a million" if log > 0 else "under a millionth"
    return f"{np.exp(log):.2f}" if abs(log) < 0.25 else _figures(np.exp(log))


def _times(logs: np.ndarray) -> str:
    if np.isnan(logs[1]):
        return multiplier(logs[0])
    return "{}, from {} to {}".format(*map(multiplier, logs))


def in_use(trial: Trial) -> list[str]:
    """The effects of attributes and of pair covariates, as `effects=` would ask for them."""
    predictor = trial.model.predictor_
    of_weights = predictor.weights.covariates if predictor.weights else ()
    covariates = [*predictor.covariates, *of_weights]
    return list(dict.fromkeys(each.effect.asked for each in covariates))


def by_name(trial: Trial) -> list[str]:
    """A list for `effects=` that stands for the trial's terms. It is empty where many attributes
    share one term. A likeness in what only one side has gives way to that side's own effect."""
    asked, offered = in_use(trial), offered_effects(trial.network)
    if trial.model.effects is not None:
        return asked
    lists = [
        [each] if each in offered else [x for x in offered if x.endswith(each[each.find("(") :])]
        for each in asked
    ]
    return [each for own in lists for each in own] if all(lists) else []


def models_for(trial: Trial) -> tuple[Any, Any]:
    """Unfitted, those with and without the hidden terms. The first is None if the trial's will do,
    and the second if there are no hidden terms.

    Blocks that follow a category would take its effect for their own. So the category is named in
    `effects`, which keeps it out of them, and groups that were found without regard to the effects
    give way to blocks that are fitted beside them.
    """
    model, changes = trial.model, dict[str, Any]()
    asked = in_use(trial)
    named = by_name(trial) if asked and model.effects is None else []
    if named and (named != asked or any(each.startswith("same(") for each in named)):
        changes["effects"] = named
    if asked and model.get_params().get("blocks") == "groups" and model.n_blocks_ > 1:
        changes |= {"blocks": "fitted", "n_blocks": as_given(model.n_blocks_)}
    adjusted = afresh(model).set_params(**changes) if changes else None
    if (model.n_factors_, model.n_blocks_) == (0, 1):
        return adjusted, None
    return adjusted, afresh(model).set_params(**changes | {"n_factors": 0, "n_blocks": 1})


def drivers(trial: Trial) -> Steps[list[Driver]]:
    """By the trial's kind of fit, on its pairs. Worked out once for a fit."""
    if (found := _found.get(trial.model.snapshot_)) is not None:
        return found
    adjusted, plain = models_for(trial)
    if not _terms(trial.model):
        return []
    for model in filter(None, (adjusted, plain)):
        yield from quietly(model.steps(trial.split.train))
    terms = _terms(adjusted or trial.model)
    others = _terms(plain) if plain else [None] * len(terms)
    settled = [_is_settled(adjusted or trial.model, each) for each in terms]
    found = _found[trial.model.snapshot_] = [*map(Driver, terms, others, settled)]
    return found


def _is_settled(model: Any, each: Coefficient) -> bool:
    name = each.term if each.covariate is None else f"coefficient of {each.term}"
    name += " for the weights" * (each.part == "weights")
    return model.diagnostics_ is None or bool(model.diagnostics_["settled"].get(name, True))


def _terms(model: Any) -> list[Coefficient]:
    return [
        each for each in coefficients(model.predictor_) if each.covariate or each.term != INTERCEPT
    ]


def by_part(found: list[Driver]) -> dict[str, list[Driver]]:
    parts = dict.fromkeys(each.part for each in found)
    return {part: [each for each in found if each.part == part] for part in parts}


def table(found: list[Driver]) -> pd.DataFrame:
    """As `summary`, in the attributes' own units, and then the same without the hidden terms."""

    def numbers(each: Coefficient | None) -> list[float]:
        return [each.estimate, *each.bounds()] if each else [np.nan] * 3

    rows = [
        (each.part, each.term, *numbers(each.adjusted), *numbers(each.plain), each.sentence())
        for each in found
    ]
    ends = ["estimate", "low", "high"]
    columns = ["part", "term", *ends, *(f"{end}_without_hidden_terms" for end in ends), "in_words"]
    return pd.DataFrame(rows, columns=columns)
