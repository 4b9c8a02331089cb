"""The one table of settings. It drives the sidebar and the URL, and bounds what either can ask."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lfbm.datasets.catalogue import CATALOGUE
from lfbm.holdout import MOST_SEED

UPLOAD = "upload"  # stands for the visitor's own network
_YES_NO = {"true": True, "false": False, "1": True, "0": False}


@dataclass(frozen=True)
class Control:
    """A choice if it has `choices`, a number if it has `limits`, else a switch."""

    name: str  # in the URL
    argument: str  # of LFBM, or of load_dataset
    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)  # value -> what is shown
    limits: tuple[float, float] | None = None  # whole numbers if these are
    stops: Sequence[Any] = ()  # of a slider; without any, the number is typed
    of_network: bool = False  # it starts afresh with each network

    def parse(self, text: str) -> Any:
        """The value that a URL means. ValueError says what is allowed."""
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
    return str(value).lower().removesuffix(".0")


def _steps(start: float, stop: float, step: float) -> list[float]:
    return [round(start + k * step, 3) for k in range(round((stop - start) / step) + 1)]


_SIZES = [*range(51), 60, 70, 80, 90, 100, "auto"]
_PENALTIES = [0.0, 0.01, 0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 16.0, 32.0, 100.0, 1e3]


def _penalty(name: str, label: str, help: str, auto: bool = False) -> Control:
    stops = ["auto", *_PENALTIES] if auto else _PENALTIES
    help += " Auto sets it from the degrees." if auto else ""
    return Control(name, name, label, help, limits=(0.0, 1e6), stops=stops)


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

MODEL = (
    Control(
        "d",
        "n_factors",
        "Factors d",
        "How many hidden traits each node has. 0 leaves a pure blockmodel. Auto, at the far "
        "right, chooses from the training pairs and takes longer.",
        limits=(0, 100),
        stops=_SIZES,
        of_network=True,
    ),
    Control(
        "K",
        "n_blocks",
        "Blocks K",
        "How many groups the nodes fall into. 1 leaves a pure factor model. Auto, at the far "
        "right, chooses from the training pairs and takes longer.",
        limits=(1, 100),
        stops=_SIZES[1:],
        of_network=True,
    ),
    Control(
        "eta",
        "eta",
        "Step η",
        "The length of each step of the paper's solver. Up to 2, no step can make the fit worse.",
        limits=(0.01, 10.0),
        stops=[0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.9, 2.5, 3.0, 4.0, 6.0, 10.0],
        of_network=True,
    ),
    _penalty("lambda_u", "Prior λ_U", "The prior's pull of sender factors toward 0.", auto=True),
    _penalty("lambda_v", "Prior λ_V", "The prior's pull of receiver factors toward 0.", auto=True),
    _penalty("lambda_c", "Prior λ_C", "The prior's pull of the block matrix toward 0.", auto=True),
    Control(
        "solver",
        "solver",
        "Solver",
        "The paper's minorise-maximise steps (MM), or L-BFGS, which climbs the same objective "
        "much faster.",
        choices={"mm": "Paper's MM", "lbfgs": "L-BFGS"},
        of_network=True,
    ),
    Control(
        "start",
        "init",
        "Start",
        "Automatic tries several partitions of the training links. Random is the paper's start, "
        "and often loses the blocks of real networks.",
        choices={"auto": "Automatic", "random": "Random"},
        of_network=True,
    ),
    Control(
        "attributes",
        "use_attributes",
        "Use attributes",
        "Whether models may learn from node attributes and pair covariates. Known labels are "
        "never used.",
    ),
)

RARE = (
    Control(
        "degree_terms",
        "degree_terms",
        "Degree terms",
        "Gives each node its own activity and popularity, so that blocks need not explain them.",
        of_network=True,
    ),
    Control("armijo", "armijo", "Armijo's rule", "Halves any step that gains too little."),
    Control(
        "attribute_term",
        "attribute_term",
        "Attributes shape the blocks",
        "Each block gets its own frequencies of words and categories. This goes beyond the paper.",
    ),
    Control(
        "block_structure",
        "block_structure",
        "Block matrix",
        "Sparse holds the diagonal of C at 0, and dense holds everything else at 0.",
        choices={"free": "Free", "sparse": "Sparse blocks only", "dense": "Dense blocks only"},
    ),
    Control(
        "block_prior",
        "block_prior",
        "Prior on block sizes",
        "Estimated sizes favour lopsided blocks, and leave more to the factors.",
        choices={"uniform": "Uniform", "estimated": "Estimated"},
    ),
    Control(
        "pairs",
        "pairs",
        "Pairs visited",
        "Sampled takes every link and a weighted sample of non-links, which is faster on large "
        "sparse networks. The objective is then an estimate.",
        choices={"auto": "Whichever is cheaper", "all": "All", "sampled": "Sampled"},
    ),
    _penalty("lambda_beta", "Prior λ_β", "The prior's pull of covariates' coefficients toward 0."),
    _penalty(
        "lambda_degree", "Prior on degree terms", "The pull of degree terms toward 0.", auto=True
    ),
    Control(
        "max_iter",
        "max_iter",
        "Most iterations",
        "The fit stops here even if it is still improving.",
        limits=(1, 1000),
    ),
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
        *_steps(0, 5, 0.25),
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

CONTROLS = {control.name: control for control in (NETWORK, *OPTIONS, *MODEL, *SPLIT, *RARE)}
