"""Every model that can be compared, by name. A new baseline is one file and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn.base import clone

from lfbm.engine.model.block_counts import counted
from lfbm.engine.model.penalties import (
    default_block_penalty,
    default_degree_penalty,
    default_penalty,
)
from lfbm.engine.model.setting_table import Term, of_terms
from lfbm.engine.model.settings import MOST_FACTORS, SETTINGS
from lfbm.models.base import Model
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.clustering import Louvain, Spectral
from lfbm.models.glfm import GLFM
from lfbm.models.glfm_words import WordsGLFM
from lfbm.models.heuristics import PageRank, SharedNeighbours
from lfbm.models.lfbm import LFBM
from lfbm.models.mlfm import MLFM
from lfbm.models.mmsb import MMSB
from lfbm.models.nmf import NMF
from lfbm.models.restricted import inheriting
from lfbm.models.sbm import SBM
from lfbm.models.stack import Stack
from lfbm.network import Network

Candidates = list[dict[str, Any]]

# Each tunable model gets one candidate for each of these multiples of its main penalty.
TUNING_MULTIPLES = (1, 0.5, 2, 0.25, 4)


def _untuned(model: Any, network: Network) -> Candidates:
    return []


@dataclass(frozen=True)
class Entry:
    """`build` makes the unfitted model that matches an LFBM whose d and K are numbers: it inherits
    every setting of the terms that it has. `uses_attributes` holds while that switch is on.

    A model that `settles_sizes` gets "auto" as it is. One that `needs_factors` has nothing else.
    `tuning` lists arguments for `set_params`, the model's own first; none if there is no setting.
    Raise `revision` when a default changes, so that a resumed sweep cannot mix old fits with new.
    """

    title: str
    description: str
    colour: str
    build: Callable[[LFBM], Model]
    predicts_links: bool = True
    finds_blocks: bool = True
    uses_attributes: bool = False
    tuning: Callable[[Any, Network], Candidates] = _untuned
    revision: int = 0
    settles_sizes: bool = False
    needs_factors: bool = False


def block_rule(model: Model) -> str:
    """How blocks are read off a model's factors or memberships; "" if it fits them outright."""
    return getattr(model, "reads_blocks_by", "")


def _multiples(model: Any, **defaults: float) -> Candidates:
    """The model's own penalties first. Where one is 0, the multiples are of the default."""
    given = {name: getattr(model, name) for name in defaults}
    own = {name: defaults[name] if value is None else value for name, value in given.items()}
    unit = {name: value if value > 0 else defaults[name] for name, value in own.items()}
    others = [{name: v * times for name, v in unit.items()} for times in TUNING_MULTIPLES[1:]]
    return [own, *others]


def _factor_penalties(model: Any, network: Network) -> Candidates:
    if model.n_factors == 0:
        return _block_penalties(model, network)
    d = model.n_factors if isinstance(model.n_factors, int) else MOST_FACTORS
    is_rival = isinstance(model, MLFM | GLFM)
    penalty = model.default_penalty(network) if is_rival else default_penalty(network, d)
    return _multiples(model, lambda_u=penalty, lambda_v=penalty)


def _block_penalties(model: Any, network: Network) -> Candidates:
    lambda_c = default_block_penalty(
        network, K if isinstance(K := counted(model.n_blocks), int) else 1
    )
    return _multiples(model, lambda_c=lambda_c, lambda_degree=default_degree_penalty(network))


def _nmf_penalties(model: Any, network: Network) -> Candidates:
    return _multiples(model, penalty=NMF().penalty)


def _concentrations(model: Any, network: Network) -> Candidates:
    return _multiples(model, alpha=model.alpha)


def _dampings(model: Any, network: Network) -> Candidates:
    restarts = [(1 - model.damping) * times for times in TUNING_MULTIPLES]
    return [{"damping": min(max(1 - restart, 0.05), 0.95)} for restart in restarts]


def _stacked_penalties(model: Any, network: Network) -> Candidates:
    if not isinstance(model.model, LFBM):
        return []
    candidates = _factor_penalties(model.model, network)
    return [{f"model__{name}": value for name, value in each.items()} for each in candidates]


def _matching(kind: type[Model], *names: str) -> Callable[[LFBM], Model]:
    """A builder that copies these arguments and the seed."""
    return lambda template: kind(
        **{name: getattr(template, name) for name in (*names, "random_state")}
    )


def _factor_model(kind: type[Model]) -> Callable[[LFBM], Model]:
    """It has no blocks, but K says how many clusters to read off its factors."""
    sized = _matching(kind, "n_blocks")
    return lambda template: inheriting(sized(template), template, Term.FACTORS)


def _sbm(template: LFBM) -> Model:
    return inheriting(SBM(), template, *set(Term) - {Term.FACTORS, Term.WEIGHTS, Term.SOLVER})


def _wide_mlfm(template: Any) -> Model:
    model = MLFM(n_blocks=template.n_blocks)
    inheriting(model, template, Term.FACTORS, Term.DEGREES, Term.COVARIATES)
    return model.set_params(n_factors=template.n_factors + counted(template.n_blocks))


def _mmsb(template: LFBM) -> Model:
    return _matching(MMSB, "n_blocks")(template).set_params(block_rule="links")


def _by_the_default_solver(template: LFBM) -> LFBM:
    solving = {name: SETTINGS[name].default for name in of_terms(SETTINGS, [Term.SOLVER])}
    return clone(template).set_params(**solving)


def _finding_groups(template: LFBM) -> Model:
    return _by_the_default_solver(template).set_params(n_blocks="auto", blocks="groups")


def _stack(template: LFBM) -> Model:
    """Its LFBM is fitted several times over, so by the default solver, which is the quickest."""
    model = _by_the_default_solver(template)
    return _matching(Stack, "use_attributes")(template).set_params(model=model)


def _shared_neighbours(title: str, description: str, colour: str, rule: str) -> Entry:
    return Entry(
        title,
        description,
        colour,
        lambda template: SharedNeighbours(rule, random_state=template.random_state),
        finds_blocks=False,
    )


MODELS: dict[str, Entry] = {
    "lfbm": Entry(
        "LFBM",
        "The Latent Factor Blockmodel puts nodes into groups (blocks), and also gives each node "
        "hidden traits (factors).",
        "#0072B2",
        clone,
        uses_attributes=True,
        tuning=_factor_penalties,
    ),
    "posterior": Entry(
        "LFBM posterior",
        "The LFBM averaged over many plausible fits, with its priors learnt from the network.",
        "#17BECF",
        BayesianLFBM.like,
        settles_sizes=True,
        uses_attributes=True,
    ),
    "find-groups": Entry(
        "LFBM with own K",
        "This is find_groups, which first searches for the groups and their number, and then fits "
        "the LFBM around them.",
        "#B5179E",
        _finding_groups,
        settles_sizes=True,
        uses_attributes=True,
        tuning=_factor_penalties,
    ),
    "nmf": Entry(
        "NMF",
        "Non-negative matrix factorisation writes the links as a sum of overlapping parts.",
        "#E69F00",
        _matching(NMF, "n_factors", "n_blocks"),
        tuning=_nmf_penalties,
        needs_factors=True,
    ),
    "mmsb": Entry(
        "MMSB",
        "The mixed membership stochastic blockmodel makes each node a blend of groups.",
        "#009E73",
        _mmsb,
        tuning=_concentrations,
    ),
    "mlfm": Entry(
        "MLFM",
        "The multiplicative latent factor model has hidden traits and no groups.",
        "#D7263D",
        _factor_model(MLFM),
        needs_factors=True,
        tuning=_factor_penalties,
        revision=1,
    ),
    "glfm": Entry(
        "GLFM",
        "The generalised latent factor model is an MLFM in which like nodes tend to link.",
        "#F28CC3",
        _factor_model(GLFM),
        needs_factors=True,
        tuning=_factor_penalties,
        revision=1,
    ),
    "sbm": Entry(
        "SBM",
        "The stochastic blockmodel is the LFBM with groups and no hidden traits.",
        "#8C564B",
        _sbm,
        uses_attributes=True,
        tuning=_block_penalties,
    ),
    "mlfm-wide": Entry(
        "MLFM at rank d+K",
        "This MLFM gets enough traits to mimic any LFBM, so it shows what the groups add.",
        "#A3B018",
        _wide_mlfm,
        uses_attributes=True,
        tuning=_factor_penalties,
        revision=1,
    ),
    "stack": Entry(
        "Stack",
        "A regression weighs the LFBM's answer with simple clues, such as shared neighbours.",
        "#7B61FF",
        _stack,
        finds_blocks=False,
        uses_attributes=True,
        tuning=_stacked_penalties,
    ),
    "stack-without-lfbm": Entry(
        "Stack without LFBM",
        "The same regression has only the simple clues, so it shows what the LFBM adds.",
        "#B3A3F5",
        _matching(Stack, "use_attributes"),
        finds_blocks=False,
        uses_attributes=True,
    ),
    "common-neighbours": _shared_neighbours(
        "Common neighbours",
        "It counts the neighbours that two nodes share.",
        "#B8B2A7",
        "common-neighbours",
    ),
    "adamic-adar": _shared_neighbours(
        "Adamic-Adar",
        "It counts shared neighbours, and gives a little less weight to those with many links.",
        "#999933",
        "adamic-adar",
    ),
    "resource-allocation": _shared_neighbours(
        "Resource allocation",
        "It counts shared neighbours, and gives much less weight to those with many links.",
        "#44AA99",
        "resource-allocation",
    ),
    "pagerank": Entry(
        "Personalised PageRank",
        "It asks how often a random walk from one node of a pair visits the other.",
        "#CC6677",
        _matching(PageRank),
        finds_blocks=False,
        tuning=_dampings,
    ),
    "louvain": Entry(
        "Louvain",
        "This standard method looks for tightly knit groups, as many as it finds, and predicts no "
        "links.",
        "#7C848F",
        _matching(Louvain, "use_weights"),
        settles_sizes=True,
        predicts_links=False,
    ),
    "spectral": Entry(
        "Spectral clustering",
        "It groups nodes by the main patterns (eigenvectors) of the links, and predicts none.",
        "#5B4BB5",
        _matching(Spectral, "n_blocks"),
        predicts_links=False,
    ),
    "glfm-words": Entry(
        "GLFM from attributes",
        "This GLFM starts from the nodes' attributes to group them, and predicts no links.",
        "#E7298A",
        _matching(WordsGLFM, "n_factors", "n_blocks", "use_attributes"),
        needs_factors=True,
        predicts_links=False,
        uses_attributes=True,
    ),
}

PAPER_MODELS = ("nmf", "mmsb", "mlfm", "glfm", "lfbm")
DEFAULT_MODELS = (*PAPER_MODELS, "sbm", "mlfm-wide", "stack", "find-groups", "louvain", "posterior")
