"""The experiments of Gao, Denoyer and Gallinari (2012): their models, settings and figures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfbm.datasets.catalogue import load_dataset
from lfbm.models.base import Model
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import MODELS, PAPER_MODELS
from lfbm.network import Network
from lfbm.runtime import Steps

_STOPPING = {"max_iter": 50, "tol": 1e-4}  # the paper does not say when its solver stops
AS_PRINTED = "LFBM as printed"

Figures = dict[str, float]  # by the model's name in the registry


@dataclass(frozen=True)
class Row:
    """One model at one setting. `axis` says which of d and K its part varies, if either."""

    part: str
    label: str
    kind: str
    model: Model
    d: int
    K: int
    axis: str = ""
    published: float = math.nan


@dataclass(frozen=True)
class PaperExperiment:
    title: str
    network: str
    settings: str
    note: str
    hidden: float
    measures: tuple[str, ...]
    rows: tuple[Row, ...]
    is_quick: bool = False
    n_nodes: int | None = None  # if given, only so many of the network's best-linked nodes

    def load(self) -> Network:
        network = load_dataset(self.network)
        if self.n_nodes is None:
            return network
        nodes = np.sort(np.argsort(-network.degrees, kind="stable")[: self.n_nodes])
        return Network(network.adjacency[nodes][:, nodes], network.directed)


class Unfitted(LFBM):
    """Stops at the start, to show how much of a result was there before any fitting."""

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        for snapshot in super()._fit_steps(network, seed):
            if snapshot is not None:
                return
            yield None


@dataclass(frozen=True)
class _Setup:
    """The paper's η and λ. Its model has no degree or attribute term, and visits all pairs."""

    eta: float
    penalty: float

    def lfbm(self, d: int, K: int, **others: Any) -> LFBM:
        penalties = dict.fromkeys(("lambda_u", "lambda_v", "lambda_c"), self.penalty)
        return LFBM(d, K, degree_terms=False, attribute_term=False, pairs="all").set_params(
            **penalties, **others
        )

    def printed(self, d: int, K: int, **others: Any) -> LFBM:
        """The paper's solver from a random start, with only its misprints corrected."""
        return self.lfbm(d, K, solver="mm", init="random", eta=self.eta, **_STOPPING, **others)

    def row(self, part: str, kind: str, d: int, K: int, axis: str, published: float) -> Row:
        """One of the paper's five, with its penalties and its rule for reading off blocks."""
        model = MODELS[kind].build(self.lfbm(d, K))
        if kind == "mmsb":
            model.set_params(block_rule="membership")
        elif kind != "lfbm":
            model.set_params(n_blocks=None)
        label = "LFBM, our start and solver" if kind == "lfbm" else MODELS[kind].title
        return Row(part, label, kind, model, d, K, axis, published)

    def table(self, d: int, K: int, figures: Figures, rivals_d: int | None = None) -> Iterator[Row]:
        part = "At the paper's settings"
        for kind in PAPER_MODELS[:-1]:
            yield self.row(part, kind, rivals_d or d, K, "", figures.get(kind, math.nan))
        published = figures.get("lfbm", math.nan)
        yield Row(part, AS_PRINTED, "lfbm", self.printed(d, K), d, K, published=published)
        yield self.row(part, "lfbm", d, K, "", math.nan)


def _at_our_defaults(d: int, K: int, *rivals: str) -> Iterator[Row]:
    for kind in (*PAPER_MODELS, "sbm", "mlfm-wide", *rivals):
        entry = MODELS[kind]
        yield Row("At our defaults", entry.title, kind, entry.build(LFBM(d, K)), d, K)


def _link_prediction(d: int, table_1: dict[int, tuple[float, ...]]) -> Iterator[Row]:
    setup, K = _Setup(eta=0.25, penalty=0.5), 20
    figures = {each: dict(zip(PAPER_MODELS, row, strict=True)) for each, row in table_1.items()}
    yield from setup.table(d, K, figures[d])
    yield from _at_our_defaults(d, K, "resource-allocation", "stack", "stack-without-lfbm")
    for kind in PAPER_MODELS:
        for each in table_1:
            yield setup.row("Against d (Table 1)", kind, each, K, "d", figures[each][kind])
    for kind in ("mmsb", "lfbm"):
        for each in (10, 20, 30, 40):
            yield setup.row("Against K (Figures 5 and 6)", kind, d, each, "K", math.nan)


def _clustering() -> Iterator[Row]:
    setup, d, K = _Setup(eta=0.2, penalty=0.5), 20, 7
    table_2 = dict(zip(PAPER_MODELS, (0.2839, 0.2005, 0.3302, 0.4582, 0.5195), strict=True))
    yield from setup.table(d, K, table_2, rivals_d=K)
    yield from _at_our_defaults(d, K, "glfm-words", "louvain", "spectral")
    variants = {"with words": True, "links only": False}
    for words, use in variants.items():
        printed, ours = setup.printed(d, K, use_attributes=use), LFBM(d, K, use_attributes=use)
        for label, model in ((AS_PRINTED, printed), ("LFBM", ours)):
            for moment, stopped in (("before", Unfitted(**model.get_params())), ("after", model)):
                yield Row(
                    f"Before and after fitting, {words}",
                    f"{label}, {moment}",
                    "lfbm",
                    stopped,
                    d,
                    K,
                )
    for words, use in variants.items():
        for each in (0, 5, 10, 20, 30, 40):
            model = LFBM(each, K, use_attributes=use)
            yield Row("Against d (Figure 7)", f"LFBM, {words}", "lfbm", model, each, K, "d")


def _stand_in(ours: str, theirs: str) -> str:
    return (
        f"{ours} stands in for the paper's {theirs} sample, of which no public copy was found. "
        "Only the order of the models can be set against the published figures."
    )


EXPERIMENTS = {
    "synthetic": PaperExperiment(
        "Three synthetic blocks (Figures 2 and 4)",
        "paper",
        "d = 2, K = 3, η = 0.2 and λ = 1, with 10% of the pairs hidden.",
        "The paper does not state its noise, and gives these results as pictures only. "
        "Here 10% of the pairs are flipped.",
        0.1,
        ("auc", "nmi"),
        (*_Setup(eta=0.2, penalty=1.0).table(2, 3, {}), *_at_our_defaults(2, 3)),
        is_quick=True,
    ),
    "social": PaperExperiment(
        "Links in a social network (Table 1, Figure 5)",
        "polblogs",
        "d = 20, K = 20, η = 0.25 and λ = 0.5, with 20% of the pairs hidden.",
        _stand_in("polblogs", "LiveJournal"),
        0.2,
        ("auc",),
        tuple(
            _link_prediction(
                20,
                {
                    10: (0.7370, 0.6512, 0.7804, 0.8115, 0.8568),
                    20: (0.7468, 0.6512, 0.8023, 0.8319, 0.8720),
                    30: (0.7579, 0.6512, 0.8103, 0.8401, 0.8793),
                    40: (0.7612, 0.6512, 0.8115, 0.8483, 0.8805),
                },
            )
        ),
    ),
    "coauthor": PaperExperiment(
        "Links among co-authors (Table 1, Figure 6)",
        "hep-th",
        "d = 40, K = 20, η = 0.25 and λ = 0.5, with 20% of the pairs hidden.",
        _stand_in("hep-th, cut to its 2,403 best-linked authors,", "co-authorship"),
        0.2,
        ("auc",),
        tuple(
            _link_prediction(
                40,
                {
                    20: (0.6801, 0.6099, 0.7345, 0.7676, 0.8029),
                    30: (0.6973, 0.6099, 0.7432, 0.7801, 0.8105),
                    40: (0.7128, 0.6099, 0.7486, 0.7852, 0.8213),
                    50: (0.7212, 0.6099, 0.7521, 0.7967, 0.8232),
                },
            )
        ),
        n_nodes=2403,  # the size of the paper's sample
    ),
    "cora": PaperExperiment(
        "Subjects of Cora's papers (Table 2, Figure 7)",
        "cora",
        "d = 20, K = 7, η = 0.2 and λ = 0.5, with nothing hidden. NMF, MLFM and GLFM have d = 7.",
        "The paper does not say how words enter its model. At its settings here they are one "
        "covariate, their cosine; our defaults also give each block its own word frequencies.",
        0.0,
        ("nmi",),
        tuple(_clustering()),
    ),
}
