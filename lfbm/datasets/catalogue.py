"""Every network that can be asked for by name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lfbm.datasets import bundled, downloads, generators
from lfbm.errors import InputError
from lfbm.network import Network, needs_weights


@dataclass(frozen=True)
class Dataset:
    kind: str  # "synthetic", "bundled" or "download"
    load: Callable[..., Network]
    description: str
    # Where the app and the command line start. `LFBM` itself never looks at a network's name.
    n_factors: int
    n_blocks: int
    other_settings: dict[str, Any] = field(default_factory=dict)
    files: tuple[str, ...] = ()  # of a download

    @property
    def controls(self) -> dict[str, Any]:
        """The options that `load` takes, with their defaults."""
        return {name: p.default for name, p in inspect.signature(self.load).parameters.items()}


def _bundled(name: str, description: str, d: int, K: int) -> Dataset:
    return Dataset("bundled", partial(bundled.load, name, False), description, d, K)


def _with_arcs(name: str, description: str, d: int, K: int, directed: bool) -> Dataset:
    """Its links have a direction, which the option `directed` keeps or drops."""
    return Dataset("bundled", partial(bundled.load, name, directed=directed), description, d, K)


def _download(description: str, d: int, K: int, *files: str, directed: bool = False) -> Dataset:
    load = partial(downloads.load, files, directed)
    return Dataset("download", load, description, d, K, files=files)


CATALOGUE: dict[str, Dataset] = {
    "school": Dataset(
        "synthetic",
        generators.school,
        "A made-up school of three classes. Pupils befriend classmates, and those who share "
        "their taste.",
        2,
        3,
        {"degree_terms": False},
    ),
    "paper": Dataset(
        "synthetic",
        generators.paper,
        "The paper's test: two dense blocks, and a third that is empty inside but tied to the "
        "first. Noise flips that share of the pairs.",
        2,
        3,
    ),
    "planted": Dataset(
        "synthetic",
        generators.planted,
        "Drawn from the LFBM itself, with blocks and factors at once. Strong factors hide the "
        "blocks from a plain blockmodel.",
        2,
        4,
    ),
    "communities": Dataset(
        "synthetic",
        generators.communities,
        "Equal groups that link mostly among themselves. Noise is the share of links between "
        "groups.",
        2,
        4,
    ),
    "core-periphery": Dataset(
        "synthetic",
        generators.core_periphery,
        "A dense core, and a periphery that links to the core only. Degree terms can explain "
        "this without blocks, so they start switched off.",
        0,
        2,
        {"degree_terms": False},
    ),
    "firm": Dataset(
        "synthetic",
        generators.firm,
        "Who asks whom for advice in a made-up firm of four teams. Years of service and sharing "
        "an office matter, and playing the same sport only seems to.",
        0,
        4,
        {"effects": list(generators.FIRM_EFFECTS)},
    ),
    "hubs": Dataset(
        "synthetic",
        generators.hubs,
        "Three communities with a few very popular nodes. Switch the degree terms off, and the "
        "blocks sort nodes by popularity instead.",
        0,
        3,
    ),
    "karate": _bundled(
        "karate",
        "Friendships among 34 members of a karate club. The labels are the two clubs that it "
        "split into.",
        1,
        2,
    ),
    "lesmis": _bundled(
        "lesmis",
        "77 characters of Les Misérables, linked when they appear together. It has no known "
        "labels.",
        2,
        6,
    ),
    "davis": Dataset(
        "bundled",
        partial(bundled.load_two_mode, "davis"),
        "Which of 18 women attended which of 14 social events. It is bipartite: each block "
        "holds women or events, never both.",
        1,
        4,
    ),
    "football": _bundled(
        "football",
        "Games between 115 US college teams in 2000. The labels are their 12 conferences, one of "
        "which is a set of independents.",
        2,
        12,
    ),
    "polbooks": _bundled(
        "polbooks",
        "105 books on US politics, linked when often bought together. They are labelled liberal, "
        "neutral or conservative.",
        2,
        3,
    ),
    "adjnoun": _bundled(
        "adjnoun",
        "112 common words of David Copperfield, linked when adjacent. Adjectives sit next to "
        "nouns, so both blocks are sparse.",
        2,
        2,
    ),
    "drosophila": _with_arcs(
        "drosophila",
        "Synapses among 209 neurons of a fly larva's left mushroom body. The labels are four "
        "cell types.",
        3,
        4,
        directed=True,
    ),
    "polblogs": _with_arcs(
        "polblogs",
        "Hyperlinks among 1,490 US political blogs, labelled liberal or conservative. 266 of "
        "them have no link at all.",
        10,
        2,
        directed=True,
    ),
    "cora": _with_arcs(
        "cora",
        "Citations among 2,708 machine-learning papers in seven subjects. Each paper comes with "
        "the words that it uses, out of 1,433.",
        20,
        7,
        directed=False,
    ),
    "hep-th": _bundled(
        "hep-th",
        "Co-authorship among 8,361 high-energy theorists, 1995 to 1999. It is very sparse, and "
        "has no known labels.",
        20,
        20,
    ),
    "email-eu-core": _download(
        "E-mail among 1,005 members of a European research institution. The labels are its 42 "
        "departments (Yin, Benson, Leskovec and Gleich 2017).",
        20,
        42,
        "email-Eu-core.txt",
        "email-Eu-core-department-labels.txt",
        directed=True,
    ),
    "facebook": _download(
        "Friendships among 4,039 people, joined from ten users' circles of friends. It has no "
        "known labels (McAuley and Leskovec 2012).",
        20,
        20,
        "facebook_combined.txt",
    ),
    "grqc": _download(
        "Co-authorship among 5,242 physicists who work on gravity. It has no known labels "
        "(Leskovec, Kleinberg and Faloutsos 2007).",
        40,
        20,
        "ca-GrQc.txt",
    ),
}


def starting_settings(network: Network, dataset: Dataset | None = None) -> dict[str, Any]:
    """A dataset's own; for any other network, a d and a K that grow slowly with its size."""
    if dataset is not None:
        sizes = {"n_factors": dataset.n_factors, "n_blocks": dataset.n_blocks}
        return sizes | dataset.other_settings
    n = network.n_nodes
    d, K = (1, 2) if n < 50 else (2, 4) if n < 500 else (10, 10)
    sizes = {"n_factors": d, "n_blocks": min(K * (2 if network.bipartite and n < 50 else 1), n)}
    return sizes | ({"n_factors": 0, "use_weights": True} if needs_weights(network) else {})


def load_dataset(name: str, /, **options: Any) -> Network:
    """Load a network from the catalogue.

    Parameters
    ----------
    name : str
        A real network such as "karate", "lesmis", "football" or "cora", or a synthetic one such
        as "school" or "planted". docs/interface.md lists them all. "email-eu-core", "facebook" and
        "grqc" are downloaded at their first use.
    **options
        Every synthetic network takes ``n_nodes``, ``noise`` and ``seed``, and some take more.
        "cora", "polblogs" and "drosophila" take ``directed``.

    Returns
    -------
    Network
        With its known labels, attributes and weights, where it has any.

    Examples
    --------
    >>> import lfbm
    >>> lfbm.load_dataset("karate")
    <Network: 34 nodes, 78 links, undirected>
    >>> lfbm.load_dataset("school", n_nodes=60, seed=1).n_nodes
    60
    """
    if not isinstance(name, str) or name not in CATALOGUE:
        raise InputError(f"There is no network named {name!r}. Choose from {', '.join(CATALOGUE)}.")
    dataset = CATALOGUE[name]
    if unknown := sorted(options.keys() - dataset.controls.keys()):
        takes = ", ".join(dataset.controls) or "none"
        raise InputError(f"{name} has no option {unknown[0]!r}. Its options: {takes}.")
    return dataset.load(**options)
