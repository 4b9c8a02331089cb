"""How well `find_groups` finds known groups with no number given, beside Leiden and graph-tool.

The networks of each FOLDER that have known labels join the bundled ones. `common.read_folder`
describes the files. Every run has its nodes shuffled. It fails if a floor is missed.
"""

import itertools
import json
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import click
import networkx as nx
import numpy as np
import pandas as pd
from sklearn import datasets, metrics, neighbors, preprocessing

import lfbm
from benchmarks import common, speed

SEEDS = range(3)
OURS, LEIDEN, GRAPH_TOOL = "find_groups", "Leiden", speed.GRAPH_TOOL
MODELS = (OURS, LEIDEN, GRAPH_TOOL)
TUNED, MADE_UP, CHECKS, RANDOM = SETS = ("tuned on", "made up", "not tuned on", "random")
WORST_SEED = {"karate": 0.55, "monks": 0.7, "dolphins": 0.7, "football": 0.82, "school": 0.9}
WORST_SEED |= {"hubs": 0.9, "paper": 0.95, "planted": 0.95, "core-periphery": 0.85}
MOST_SECONDS = {150: 3, 1200: 15, 100_000: 120}


class Run(NamedTuple):
    set: str
    title: str
    seed: int
    network: lfbm.Network  # shuffled
    order: np.ndarray  # the first place of each of its nodes


def _labelled(links: np.ndarray, labels: np.ndarray) -> lfbm.Network:
    linked = (links + links.T > 0) & ~np.eye(len(labels), dtype=bool)
    return lfbm.Network(linked, labels=labels)


def _uneven(n: int, sizes: tuple[int, int], degree: float, between: float) -> lfbm.Network:
    """Groups of widely different sizes, whose nodes have degrees with a heavy tail."""
    rng = np.random.default_rng(n)
    counts = np.exp(rng.uniform(np.log(sizes[0]), np.log(sizes[1]), n)).astype(int)
    z, activity = np.repeat(np.arange(n), counts)[:n], np.minimum(1 + rng.pareto(2, n), 8)
    activity *= degree / activity.mean()
    within = (1 - between) * (z[:, None] == z) / np.bincount(z, activity)[z]
    chances = np.outer(activity, activity) * (within + between / activity.sum())
    return _labelled(np.triu(rng.random((n, n)) < chances), z)


def _nearest(points: np.ndarray, labels: np.ndarray) -> lfbm.Network:
    return _labelled(neighbors.kneighbors_graph(points, 10).toarray(), labels)


def networks(folders: tuple[Path, ...]) -> Iterator[tuple[str, str, lfbm.Network]]:
    for name in ("karate", "football", "polbooks", "adjnoun", "drosophila"):
        yield TUNED, name, lfbm.load_dataset(name)
    for folder in folders:
        found = common.read_folder(folder).items()
        yield from ((TUNED, name, each) for name, each in found if each.labels is not None)
    for name in ("school", "hubs", "paper", "planted", "core-periphery"):
        yield MADE_UP, name, lfbm.load_dataset(name)
    for case in (common.POLBLOGS, common.CORA, common.EMAIL):
        if network := case.network():
            yield CHECKS, case.title, network
    digits, wines = datasets.load_digits(), datasets.load_wine()
    yield CHECKS, "Digits, ten nearest", _nearest(digits.data, digits.target)
    yield CHECKS, "Wines, ten nearest", _nearest(preprocessing.scale(wines.data), wines.target)
    yield CHECKS, "Many small groups", _uneven(900, (10, 50), degree=20, between=0.45)
    yield CHECKS, "Sparse groups", _uneven(1800, (50, 300), degree=4, between=0.15)
    for n, m in ((40, 2), (100, 4), (200, 10), (400, 2), (800, 3)):
        graphs = nx.gnm_random_graph(n, m * n, seed=n), nx.barabasi_albert_graph(n, m, seed=n)
        for kind, graph in zip(("random", "preferential"), graphs, strict=True):
            yield RANDOM, f"{kind} {n}", _labelled(nx.to_numpy_array(graph), np.zeros(n, int))


def shuffled(
    network: lfbm.Network, seed: int, words: bool = False
) -> tuple[lfbm.Network, np.ndarray]:
    order = np.random.default_rng(seed).permutation(network.n_nodes)
    assert network.labels is not None
    features = network.features[order] if words else None
    links = network.adjacency[order][:, order]
    return lfbm.Network(links, network.directed, None, features, network.labels[order]), order


def _ours(runs: list[Run], _: str) -> Iterator[np.ndarray]:
    return (lfbm.find_groups(run.network, random_state=run.seed).labels_ for run in runs)


def _leiden(runs: list[Run], _: str) -> Iterator[np.ndarray]:
    """On modularity, run until nothing improves. It takes no direction."""
    import igraph

    for run in runs:
        random.seed(run.seed)
        graph = igraph.Graph(run.network.n_nodes, run.network.links.tolist()).simplify()
        yield np.array(graph.community_leiden("modularity", n_iterations=-1).membership)


def _graph_tool(runs: list[Run], python: str) -> Iterator[np.ndarray]:
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, str(k)) for k in range(len(runs))]
        for folder, (_, _, seed, network, _) in zip(folders, runs, strict=True):
            folder.mkdir()
            np.savez(folder / "task.npz", links=network.links, pairs=network.links[:1])
            task = {"n": network.n_nodes, "directed": network.directed, "seed": seed}
            (folder / "task.json").write_text(json.dumps(task))
        if not speed.ran(GRAPH_TOOL, folders, python):
            raise click.ClickException("Name its Python with --system-python, or leave it out.")
        yield from (np.load(folder / "result.npz")["blocks"] for folder in folders)


FINDERS: dict[str, Callable[[list[Run], str], Iterator[np.ndarray]]] = dict(
    zip(MODELS, (_ours, _leiden, _graph_tool), strict=True)
)


def scores(runs: list[Run], model: str, python: str) -> Iterator[dict]:
    """A row for each network. `agreement` is the median ARI between two of its seeds."""
    results = zip(runs, FINDERS[model](runs, python), strict=True)
    for (kind, title), group in itertools.groupby(results, key=lambda each: each[0][:2]):
        amis, unshuffled = [], []
        for run, z in group:
            codes = run.network.label_codes()[0]
            amis.append(metrics.adjusted_mutual_info_score(codes[codes >= 0], z[codes >= 0]))
            unshuffled.append(z[np.argsort(run.order)])
        counts = [len(set(z)) for z in unshuffled]
        pairs = itertools.combinations(unshuffled, 2)
        yield {
            "set": kind,
            "network": title,
            "model": model,
            "known": codes.max() + 1,
            "ami": np.mean(amis),
            "worst": min(amis),
            "groups": np.median(counts),
            "one group": np.mean(np.equal(counts, 1)),
            "agreement": np.median([metrics.adjusted_rand_score(*pair) for pair in pairs]),
        }


def _summary(found: pd.DataFrame, models: list[str]) -> str:
    def row(title: str, kind: str, column: str, how: str, form: str = ".2f") -> list[str]:
        part = found[found["set"] == kind]
        values = part.groupby("model")[column].agg(how)
        return [title.format(part["network"].nunique()), *(f"{values[m]:{form}}" for m in models)]

    rows = [
        row("Mean AMI on {} real networks that it was tuned on", TUNED, "ami", "mean"),
        row("Mean AMI on {} made-up networks that it was tuned on", MADE_UP, "ami", "mean"),
        row("Mean AMI on {} networks that it was not tuned on", CHECKS, "ami", "mean"),
        row("Runs on {} random graphs that find no groups", RANDOM, "one group", "mean", ".0%"),
        row("Median ARI between two seeds, on the first set", TUNED, "agreement", "median"),
    ]
    return common.markdown(["", *models], rows)


def _by_network(found: pd.DataFrame, models: list[str]) -> str:
    rows = []
    for kind in (TUNED, MADE_UP, CHECKS):
        for title, part in found[found["set"] == kind].groupby("network", sort=False):
            by_model = part.set_index("model").loc[models]
            cells = [f"{each.ami:z.2f} / {each.groups:.0f}" for each in by_model.itertuples()]
            rows.append([f"{title} ({part['known'].iloc[0]})", kind, *cells])
    return common.markdown(["Network (known groups)", "Set", *models], rows)


def _floors(ours: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    tuned, worst = ours[ours["set"] == TUNED], ours.set_index("network")["worst"]
    yield f"Mean AMI on the {len(tuned)} real networks", tuned["ami"].mean(), 0.65
    yield from (
        (f"Worst AMI, {k}", worst[k], floor) for k, floor in WORST_SEED.items() if k in worst
    )
    yield "Random graphs with one group", ours.loc[ours["set"] == RANDOM, "one group"].mean(), 0.9
    yield "Median ARI between two seeds", tuned["agreement"].median(), 0.8
    nmis = []
    for seed in SEEDS:
        cora = shuffled(lfbm.load_dataset("cora"), seed, words=True)[0]
        labels = lfbm.find_groups(cora, 7, seed).labels_
        nmis.append(metrics.normalized_mutual_info_score(cora.labels, labels))
    yield "Worst NMI, Cora with its words and `n_groups=7`", min(nmis), 0.54


def _times() -> Iterator[tuple[int, float, float]]:
    """The slower of a network with ten groups and a random one. The first fit loads the kernels."""
    lfbm.find_groups(lfbm.load_dataset("communities", n_nodes=1200, noise=0.75))
    for n, most in MOST_SECONDS.items():
        seconds = []
        for noise in (0.2, 0.9):
            network = lfbm.load_dataset("communities", n_nodes=n, n_blocks=10, noise=noise)
            began = time.perf_counter()
            lfbm.find_groups(network)
            seconds.append(time.perf_counter() - began)
        yield n, max(seconds), most


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, type=common.FOLDER, metavar="[FOLDER]...")
@common.models_option(MODELS)
@click.option("--system-python", default="/usr/bin/python3", help="The one that has graph-tool.")
@click.option("--times", is_flag=True, help="Measure only how long it takes.")
@click.option("--write", is_flag=True, help="Write the tables into the docs and the README.")
def main(
    folders: tuple[Path, ...], names: tuple[str, ...], system_python: str, times: bool, write: bool
) -> None:
    tables, is_met = {}, True
    if times:
        timed = list(_times())
        rows = [(f"{n:,}", f"{seconds:.1f}", most) for n, seconds, most in timed]
        tables["group times"] = common.markdown(["Nodes", "Seconds", "Limit"], rows)
        is_met = all(seconds <= most for _, seconds, most in timed)
    else:
        runs = [
            Run(kind, title, seed, *shuffled(network, seed))
            for kind, title, network in networks(folders)
            for seed in SEEDS
        ]
        found = pd.DataFrame([row for name in names for row in scores(runs, name, system_python)])
        found = common.keep("groups", found) if write else found
        models = [model for model in MODELS if model in set(found["model"])]
        tables = {"groups": _summary(found, models), "by network": _by_network(found, models)}
        if OURS in names:
            floors = list(_floors(found[found["model"] == OURS]))
            cells = [(title, f"{value:.3f}", floor) for title, value, floor in floors]
            tables["floors"] = common.markdown(["", OURS, "Floor"], cells)
            is_met = all(value >= floor for _, value, floor in floors)
    print("\n\n".join(tables.values()))
    for name, table in tables.items() if write else ():
        for page in ["docs/groups.md", *["README.md"] * (name == "groups")]:
            common.write_into(page, name, table)
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
