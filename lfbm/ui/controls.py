"""The controls of the sidebar and the URL, and the bounds on what either can ask."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lfbm.datasets.catalogue import CATALOGUE
from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS
from lfbm.engine.model.setting_table import Setting
from lfbm.engine.model.settings import SETTINGS
from lfbm.network.splits import MOST_SEED

UPLOAD = "upload"  # stands for the visitor's own network
POSTERIOR = "posterior"  # offered beside the solvers, though it is a model of its own
MOST_SIZE = 100  # of d and of K
_MOST_LETTERS = 5000
SYMBOLS = {"eta": "η", "lambda_u": "λ_U", "lambda_v": "λ_V", "lambda_c": "λ_C"}
_YES_NO = {"true": True, "false": False, "1": True, "0": False}


@dataclass(frozen=True)
class Control:
    """A choice if it has `choices`, a number if it has `limits`, else a switch or a text."""

    name: str  # in the URL
    argument: str  # of LFBM, or of load_dataset
    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)  # value -> what is shown
    limits: tuple[float, float] | None = None  # whole numbers if these are
    stops: Sequence[Any] = ()  # of a slider; without any, the number is typed
    of_network: bool = False  # it starts afresh with each network
    is_text: bool = False

    def parse(self, text: str) -> Any:
        """The value that a URL means. ValueError says what is allowed."""
        if self.is_text:
            return text.strip()[:_MOST_LETTERS] or "auto"
        text = text.strip().lower()
        if self.choices or self.limits is None:
            allowed: dict[str, Any] = {value: value for value in self.choices} or _YES_NO
            if text not in allowed:
                raise ValueError(f"one of {', '.join(allowed)}")
            return allowed[text]
        if text == "auto" and "auto" in self.stops:
            return text
        low, high = self.limits
        kind = type(low)
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            number = "a whole number" if kind is int else "a number"
            raise ValueError(f"{number} from {as_text(low)} to {as_text(high)}")
        return value


def as_text(value: Any) -> str:
    """As in a URL; `parse` gives the same value back."""
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")


def _steps(start: float, stop: float, step: float) -> list[float]:
    return [round(start + k * step, 3) for k in range(round((stop - start) / step) + 1)]


_SIZES = [*range(11), 12, 15, 20, 30, 50, 100]  # few, so that the small ones are easy to hit
_STEP_LENGTHS = [0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.9, 2.5, 3.0, 4.0, 6.0, 10.0]
_PENALTIES = [0.0, 0.01, 0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 16.0, 32.0, 100.0, 1e3]


_SOLVERS = {**SETTINGS["solver"].choices, POSTERIOR: "Posterior"}
_SOLVER_HELP = (
    "How the model learns. The paper's MM and L-BFGS both look for the one best fit: the first in "
    "small steps that can be watched, the second much faster. Posterior averages over many "
    "plausible fits. It takes longer, predicts better, learns its own priors and says how sure it "
    "is, and for it d and K are upper bounds."
)

# Where the app differs from the model's table: a shorter name in the URL, a label in everyday
# words, narrower limits that keep one visitor from asking too much, and the stops of a slider.
# A setting need not be listed.
_IN_THE_APP: dict[str, dict[str, Any]] = {
    "n_factors": {
        "name": "d",
        "label": "Hidden traits of each node: factors d",
        "limits": (0, MOST_SIZE),
        "stops": _SIZES,
        "of_network": True,
    },
    "n_blocks": {
        "name": "K",
        "label": "Groups to look for: blocks K",
        "limits": (1, MOST_SIZE),
        "stops": _SIZES[1:],
        "of_network": True,
    },
    "eta": {
        "label": "Length of a learning step: η",
        "limits": (0.01, 10.0),
        "stops": _STEP_LENGTHS,
        "of_network": True,
    },
    "solver": {"choices": _SOLVERS, "help": _SOLVER_HELP, "of_network": True},
    "init": {"name": "start", "of_network": True},
    "blocks": {"name": "grouping", "of_network": True},
    "n_chains": {"name": "chains", "limits": (2, 4), "stops": [2, 3, 4]},
    "n_draws": {"name": "draws", "limits": (10, 5000), "stops": [20, 100, 200, 500, 1000, 5000]},
    "use_attributes": {"name": "attributes"},
    "effects": {"of_network": True},
    "use_weights": {"name": "weights", "of_network": True},
    "degree_terms": {"of_network": True},
    "max_iter": {"limits": (1, 1000)},
    "tol": {"stops": [0.0, 1e-5, 1e-4, 1e-3, 0.01, 0.1]},
    **{
        name: {"limits": (0.0, 1e6), "stops": _PENALTIES}
        for name in SETTINGS
        if name.startswith("lambda_")
    },
}
_IN_THE_APP["lambda_u"]["label"] = "On traits: λ_U"
_IN_THE_APP["lambda_v"]["label"] = "On traits: λ_V"
_IN_THE_APP["lambda_c"]["label"] = "On groups: λ_C"


def control_for(setting: Setting) -> Control:
    control = Control(
        setting.name, setting.name, setting.label, setting.help, setting.choices, setting.limits
    )
    control = replace(control, is_text=setting.is_list, **_IN_THE_APP.get(setting.name, {}))
    if setting.automatic and setting.limits is not None:
        return replace(control, stops=["auto", *control.stops])
    return control


NETWORK = Control(
    "network",
    "",
    "Network",
    "Synthetic networks have a known truth. Bring your own on the Data page.",
    choices={name: name for name in (*CATALOGUE, UPLOAD)},
)

SPLIT = (
    Control(
        "hidden",
        "",
        "Share hidden",
        "The share of pairs, links and non-links alike, kept from the model to test it on.",
        limits=(0.0, 0.9),
        stops=_steps(0, 0.9, 0.05),
    ),
    Control(
        "seed",
        "",
        "Seed",
        "Decides which pairs are hidden, and the start. The same seed gives the same fit.",
        limits=(0, MOST_SEED),
    ),
)

_IN_VIEW = [
    "n_factors",
    "n_blocks",
    "eta",
    "lambda_u",
    "lambda_v",
    "lambda_c",
    "solver",
    "init",
    "use_attributes",
    "use_weights",
]
MODEL = tuple(control_for(SETTINGS[name]) for name in _IN_VIEW)
RARE = tuple(
    control_for(each) for name, each in SETTINGS.items() if name not in (*_IN_VIEW, "random_state")
)
SAMPLER = tuple(
    control_for(each) for name, each in POSTERIOR_SETTINGS.items() if name not in SETTINGS
)


def _option(name: str, argument: str, label: str, help: str, *stops: Any) -> Control:
    limits = (stops[0], stops[-1]) if stops else None
    return Control(name, argument, label, help, limits=limits, stops=stops, of_network=True)


_NODES = [10, 20, 50, 100, 200, 300, 400, 600, 1000, 2000, 5000, 10_000, 30_000, 100_000]
MOST_DENSE_NODES = 2000  # for the generators that fill a large share of the matrix

OPTIONS = (
    _option("nodes", "n_nodes", "Nodes", "The size of the network.", *_NODES),
    _option("noise", "noise", "Noise", "How blurred the pattern is.", *_steps(0, 0.5, 0.05)),
    _option("true_K", "n_blocks", "True blocks", "How many blocks are planted.", *range(1, 21)),
    _option("true_d", "n_factors", "True factors", "How many factors are planted.", *range(11)),
    _option(
        "block_strength",
        "block_strength",
        "Block strength",
        "How far the linked blocks stand out, in log-odds.",
        *_steps(0, 8, 0.25),
    ),
    _option(
        "factor_sd",
        "factor_sd",
        "Factor strength",
        "The standard deviation of the planted factors.",
        *_steps(0, 3, 0.25),
    ),
    _option("degree", "mean_degree", "Mean degree", "Links at each node.", *_steps(2, 40, 2)),
    _option("directed", "directed", "Directed", "Whether a link runs one way."),
    Control(
        "network_seed",
        "seed",
        "Network seed",
        "Another seed draws another network of the same kind.",
        limits=(0, MOST_SEED),
        of_network=True,
    ),
)

CONTROLS = {each.name: each for each in (NETWORK, *OPTIONS, *MODEL, *SPLIT, *RARE, *SAMPLER)}
