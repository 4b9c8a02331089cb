"""Every model that can be compared, by name. A new baseline is one file and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn.base import clone

from lfbm.models.base import MOST_FACTORS, Model
from lfbm.models.factor_model import FactorModel
from lfbm.models.lfbm import LFBM, default_degree_penalty, default_penalty
from lfbm.models.mlfm import MLFM
from lfbm.models.sbm import SBM
from lfbm.network import Network

Candidates = list[dict[str, Any]]

# Each tunable model gets one candidate for each of these multiples of its main penalty.
TUNING_MULTIPLES = (1, 0.5, 2, 0.25, 4)


def _untuned(model: Any, network: Network) -> Candidates:
    return []


@dataclass(frozen=True)
class Entry:
    """`build` makes the unfitted model that matches an LFBM's d, K (numbers, not "auto"), factor
    penalties, seed and attribute switch. `uses_attributes` holds while that switch is on.

    `tuning` lists arguments for `set_params`, the model's own first; none if it has nothing to tune.
    """

    title: str
    description: str
    colour: str
    build: Callable[[LFBM], Model]
    predicts_links: bool = True
    finds_blocks: bool = True
    uses_attributes: bool = False
    tuning: Callable[[Any, Network], Candidates] = _untuned


def block_rule(model: Model) -> str:
    """How a factor model's blocks are read off its factors; "" for any other model."""
    return model._block_rule if isinstance(model, FactorModel) else ""


def _multiples(model: Any, **defaults: float) -> Candidates:
    own = {name: getattr(model, name) or default for name, default in defaults.items()}
    return [{name: value * times for name, value in own.items()} for times in TUNING_MULTIPLES]


def _factor_penalties(model: Any, network: Network) -> Candidates:
    if model.n_factors == 0:
        return _block_penalties(model, network)
    d = model.n_factors if isinstance(model.n_factors, int) else MOST_FACTORS
    penalty = default_penalty(network, d)
    return _multiples(model, lambda_u=penalty, lambda_v=penalty)


def _block_penalties(model: Any, network: Network) -> Candidates:
    return _multiples(model, lambda_c=1.0, lambda_degree=default_degree_penalty(network))


def _matching(kind: type[Model], *names: str) -> Callable[[LFBM], Model]:
    """A builder that copies these arguments and the seed."""
    return lambda like: kind(**{name: getattr(like, name) for name in (*names, "random_state")})


_logistic_factors = ("n_factors", "n_blocks", "lambda_u", "lambda_v")


def _wide_mlfm(like: Any) -> Model:
    model = _matching(MLFM, *_logistic_factors, "use_attributes")(like)
    return model.set_params(n_factors=like.n_factors + like.n_blocks, degree_terms=True)


MODELS: dict[str, Entry] = {
    "lfbm": Entry(
        "LFBM",
        "Latent factors and blocks at once, with the settings chosen.",
        "#0072B2",
        clone,
        uses_attributes=True,
        tuning=_factor_penalties,
    ),
    "mlfm": Entry(
        "MLFM",
        "Hoff's multiplicative latent factor model: d factors and no blocks.",
        "#D55E00",
        _matching(MLFM, *_logistic_factors),
        tuning=_factor_penalties,
    ),
    "sbm": Entry(
        "SBM",
        "The degree-corrected stochastic blockmodel: K blocks and no factors.",
        "#56B4E9",
        _matching(SBM, "n_blocks", "lambda_c", "use_attributes"),
        uses_attributes=True,
        tuning=_block_penalties,
    ),
    "mlfm-wide": Entry(
        "MLFM, rank d+K",
        "A factor model with degree terms and enough factors to express any LFBM: its fairest rival.",
        "#A6761D",
        _wide_mlfm,
        uses_attributes=True,
        tuning=_factor_penalties,
    ),
}

PAPER_MODELS = tuple(name for name in ("nmf", "mmsb", "mlfm", "glfm", "lfbm") if name in MODELS)
