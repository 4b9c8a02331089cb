"""The models in a comparison, whether they were given by name or as estimators."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS
from lfbm.engine.model.settings import SETTINGS
from lfbm.errors import InputError
from lfbm.models.base import Model
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import MODELS, Entry
from lfbm.network import Network

Models = Iterable[Any] | Mapping[str, Any] | str
OF_THE_SAMPLER = [name for name in POSTERIOR_SETTINGS if name not in SETTINGS]


@dataclass(frozen=True, eq=False)
class Contender:
    """A name in the registry, or a caller's `estimator` with the registry's name for its kind."""

    name: str
    kind: str | None
    estimator: Any = None

    @property
    def entry(self) -> Entry | None:
        return MODELS.get(self.kind or "")

    @property
    def title(self) -> str:
        return MODELS[self.name].title if self.name == self.kind else self.name

    def build(self, template: LFBM, changes: Mapping[str, Any]) -> Any:
        """Unfitted, with the seed of `template`. A named model follows its other settings too."""
        if self.estimator is None:
            model = MODELS[str(self.kind)].build(varied(template, changes))
            return changed(model, changes) if self.kind == "posterior" else model
        shared: dict[str, Any] = {"random_state": template.random_state}
        if not template.use_attributes:
            shared["use_attributes"] = False
        return changed(self.estimator, {**changes, **shared})

    def predicts_links(self, model: Any) -> bool:
        if self.entry is not None:
            return self.entry.predicts_links
        if isinstance(model, Model):
            return model.predicts_links()
        return hasattr(model, "link_scores")

    def uses_attributes(self, model: Any, network: Network) -> bool:
        """A model of unknown kind is taken to use whatever it is shown."""
        switches = [model.get_params()[name] for name in _paths(model, "use_attributes")]
        if switches:
            return network.has_attributes and any(switches)
        return network.has_attributes and (self.entry is None or self.entry.uses_attributes)


class TrueProbabilities(BaseEstimator):
    """The ceiling of a synthetic network, scored like any model."""

    def fit(self, network: Network) -> Self:
        self.truth_: Any = network.true_probabilities
        return self

    def link_scores(self, pairs: np.ndarray) -> np.ndarray:
        return self.truth_(pairs)

    link_probabilities = link_scores


CEILING = Contender("True probabilities", None, TrueProbabilities())


def changed(model: Any, changes: Mapping[str, Any]) -> Any:
    """A copy with each of these arguments set wherever it has one, in nested models too."""
    found = {path: value for name, value in changes.items() for path in _paths(model, name)}
    return clone(model).set_params(**found)


def varied(template: LFBM, changes: Mapping[str, Any]) -> LFBM:
    """A prior that is left automatic has its default, which for most is just that."""
    priors = [k for k, v in changes.items() if v is None and k.startswith("lambda_")]
    return changed(
        template, {**changes, **{k: SETTINGS[k].default for k in priors if k in SETTINGS}}
    )


def has_argument(model: Any, name: str) -> bool:
    return bool(_paths(model, name))


def _paths(model: Any, name: str) -> list[str]:
    return [path for path in model.get_params() if path == name or path.endswith(f"__{name}")]


def contenders(models: Models) -> list[Contender]:
    if isinstance(models, str):
        names = models.lower().replace(",", " ").split()
        models = list(MODELS) if names == ["all"] else names
    elif not isinstance(models, Iterable):
        models = [models]
    if isinstance(models, Mapping):
        named = [(str(name), model) for name, model in models.items()]
    else:
        models = list(models)
        kinds = Counter(map(type, models))
        named = [(_name(model, is_alone=kinds[type(model)] == 1), model) for model in models]
    if not named:
        raise InputError(f"Choose at least one model from {', '.join(MODELS)}.")
    for name, count in Counter([CEILING.name, *(name for name, _ in named)]).items():
        if count > 1:
            raise InputError(f"Two models are named {name!r}. Drop one, or name them in a dict.")
    return [_contender(name, model) for name, model in named]


def _name(model: Any, is_alone: bool) -> str:
    if isinstance(model, str):
        return model.strip().lower()
    return type(model).__name__ if is_alone else " ".join(repr(model).split())


def _contender(name: str, model: Any) -> Contender:
    if isinstance(model, str):
        if (kind := model.strip().lower()) not in MODELS:
            raise InputError(f"There is no model named {model!r}. Choose from {', '.join(MODELS)}.")
        return Contender(name, kind)
    if isinstance(model, type) or not (hasattr(model, "fit") and hasattr(model, "get_params")):
        raise InputError(
            f"A model is a name such as 'lfbm', or an estimator such as lfbm.LFBM(), not {model!r}."
        )
    alike = (kind for kind, entry in MODELS.items() if type(entry.build(LFBM())) is type(model))
    return Contender(name, next(alike, None), model)
