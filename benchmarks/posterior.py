"""What the posterior achieves.

The parts `folder`, `stack`, `settling` and `blocks` predict the hidden links of the networks in
FOLDER, whose files `common.read_folder` describes, and `seconds` times the largest. The others need
no folder.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_mutual_info_score

import lfbm
from benchmarks import common, corpus
from lfbm.evaluation import metrics

PARTS = ("folder", "stack", "blocks", "settling", "planted", "groups", "cora", "seconds")
_N_CORA_SEEDS, _N_PLANTED_SEEDS, _N_GROUP_SEEDS = 3, 4, 10

Rows = Iterator[tuple[str, str]]  # what was measured, and the figure


def _log(*words: Any) -> None:
    print(*words, file=sys.stderr, flush=True)


def _scores(model: Any, network: lfbm.Network, seed: int) -> dict[str, Any]:
    """Of a model that it fits, on one split."""
    held_out = lfbm.split(network, corpus.HIDDEN, seed)
    scores = model.fit(held_out.train).link_scores(held_out.pairs)
    share = 1 - metrics.log_loss(held_out, expit(scores)) / corpus.loss_of_a_constant(network, seed)
    return {"auc": metrics.auc(held_out, scores), "share": share}


def _by_network(folder: Path, name: str, build: Callable[..., Any]) -> pd.DataFrame:
    """Mean scores, with the sizes that every model of the corpus's tables gets."""
    records = []
    for title, network in common.read_folder(folder).items():
        size = common.size_for(network)
        for seed in range(common.splits_for(network)):
            model = build(size, size, random_state=seed)
            records.append({"network": title, "model": name} | _scores(model, network, seed))
            _log(*records[-1].values())
    return pd.DataFrame(records).groupby(["network", "model"], sort=False).mean().reset_index()


def on_a_folder(folder: Path, writes: bool) -> Rows:
    ours = _by_network(folder, "posterior", lfbm.BayesianLFBM)
    point = _by_network(folder, "lfbm", lfbm.LFBM)["share"]
    if writes:
        corpus.write(ours)
    yield f"{len(ours)} real networks: mean AUC", f"{ours['auc'].mean():.3f}"
    yield "Their mean share explained", f"{ours['share'].mean():.3f} (LFBM {point.mean():.3f})"
    yield (
        "Networks with a share above the LFBM's",
        f"{(ours['share'] > point).sum()} of {len(ours)}",
    )


def with_a_stack(folder: Path, writes: bool) -> Rows:
    def stack(*sizes: int, random_state: int) -> lfbm.Stack:
        model = lfbm.BayesianLFBM(*sizes, random_state=random_state)
        return lfbm.Stack(model, random_state=random_state)

    found = _by_network(folder, corpus.STACKED_POSTERIOR, stack)
    if writes:
        corpus.write(found)
    yield "Mean share of `Stack(BayesianLFBM())`", f"{found['share'].mean():.3f}"


def _how_it_settles(network: lfbm.Network) -> dict[str, Any]:
    """At the defaults, on one split. A run is continued if it advises that, and one that settles is
    set against another seed's."""

    def settles(model: lfbm.BayesianLFBM) -> bool:
        verdict = model.snapshot_.verdict
        return (
            model.sample_more() if verdict.more_would_help else model
        ).snapshot_.verdict.results_settled

    model = lfbm.BayesianLFBM()
    found = _scores(model, network, 0)
    verdict = model.snapshot_.verdict
    found |= {"usable": verdict.is_usable, "settled": verdict.results_settled}
    found |= {"advised": verdict.more_would_help, "in the end": settles(model), "apart": np.nan}
    if found["in the end"] and settles(
        other := lfbm.BayesianLFBM(random_state=1).fit(model.network_)
    ):
        first, second = (each.link_intervals(model.network_.links) for each in (model, other))
        found["apart"] = np.quantile(np.abs(first - second).max(axis=1), 0.95)
    return found


def settling(folder: Path) -> Rows:
    records = []
    for title, network in common.read_folder(folder).items():
        records.append(_how_it_settles(network))
        _log(title, records[-1])
    runs = pd.DataFrame(records)
    helped, apart = runs.loc[runs["advised"], "in the end"], runs["apart"].dropna()
    yield "At the defaults, on one split: mean share explained", f"{runs['share'].mean():.3f}"
    yield "Runs whose average is usable", f"{runs['usable'].sum()} of {len(runs)}"
    yield "Runs whose predictions settled", f"{runs['settled'].sum()} of {len(runs)}"
    yield (
        "Runs advised to continue, and those that then settled",
        f"{len(helped)} and {helped.sum()}",
    )
    what = "Two settled seeds: the gap between intervals' ends that 95% of links are within"
    yield what, f"at most {apart.max():.2f}, on {len(apart)} networks"


def what_blocks_add(folder: Path) -> Rows:
    """Only where there are several splits: the gain is as small as the noise of one."""
    gains = []
    for title, network in common.read_folder(folder).items():
        size, repeats = common.size_for(network), common.splits_for(network)
        if repeats > 1:
            model = lfbm.BayesianLFBM(size)
            swept = lfbm.sweep(network, {"n_blocks": [1, size]}, [model], repeats=repeats, n_jobs=1)
            losses = swept.runs.pivot_table("log_loss", "seed", "n_blocks")
            guessing = [corpus.loss_of_a_constant(network, seed) for seed in losses.index]
            gains.append(((losses[1] - losses[size]) / guessing).mean())
            _log(title, gains[-1])
    if gains:
        figure = f"{np.mean(gains):+.3f}; a gain on {np.greater(gains, 0).sum()} of {len(gains)}"
        yield "Share that blocks add to factors, below 400 nodes", figure


def _coverage(directed: bool, seed: int) -> float:
    network: Any = lfbm.load_dataset("planted", n_nodes=120, directed=directed, seed=seed)
    held_out = lfbm.split(network, corpus.HIDDEN, seed)
    low, high = (
        lfbm.BayesianLFBM(random_state=seed).fit(held_out.train).link_intervals(held_out.pairs).T
    )
    truth = network.true_probabilities(held_out.pairs)
    return float(np.mean((low <= truth) & (truth <= high)))


def _stated_and_right(n_factors: int | str, seed: int) -> tuple[float, float]:
    options = {"n_nodes": 140, "n_blocks": 2, "mean_degree": 12, "noise": 0.25}
    network = lfbm.load_dataset("communities", seed=seed, **options)
    model = lfbm.BayesianLFBM(n_factors, 2, random_state=seed).fit(network)
    same = float(np.mean(model.labels_ == network.label_codes()[0]))
    return model.membership_.max(axis=1).mean(), max(same, 1 - same)


def on_planted_data() -> Rows:
    seeds = range(_N_PLANTED_SEEDS)
    covered = [_coverage(directed, seed) for directed in (True, False) for seed in seeds]
    figure = f"{np.mean(covered):.0%} ({min(covered):.0%} to {max(covered):.0%})"
    yield "`planted`: true probabilities inside the 90% intervals", figure
    for n_factors, title in ((0, "Two faint blocks, d = 0"), ("auto", "The same, d = 4")):
        stated, right = np.mean([_stated_and_right(n_factors, seed) for seed in seeds], axis=0)
        what = f"{title}: stated membership, and share right"
        yield what, f"{stated:.2f}, {right:.2f}"


def _two_blocks_and_noise(seed: int) -> lfbm.Network:
    rng, labels = np.random.default_rng(seed), np.arange(60) % 2
    links = np.triu(rng.random((60, 60)) < np.where(labels[:, None] == labels, 0.3, 0.05), 1)
    return lfbm.Network(links | links.T, features=rng.binomial(1, 0.3, (60, 1000)), labels=labels)


def on_known_groups() -> Rows:
    cases: dict[str, tuple[Callable[[int], Any], Any, int]] = {
        "`karate`, K = 2": (lambda _: lfbm.load_dataset("karate"), 2, _N_GROUP_SEEDS),
        "`planted`, K = 16": (lambda seed: lfbm.load_dataset("planted", seed=seed), 16, 3),
        "Two blocks and 1,000 attributes of noise": (_two_blocks_and_noise, "auto", 3),
    }
    for title, (make, n_blocks, n_seeds) in cases.items():
        found = []
        for seed, network in enumerate(map(make, range(n_seeds))):
            model = lfbm.BayesianLFBM(n_blocks=n_blocks, random_state=seed).fit(network)
            found.append(adjusted_mutual_info_score(network.labels, model.labels_))
        yield f"{title}: the worst AMI of {n_seeds} seeds", f"{min(found):.2f}"
    coins = (np.triu(np.random.default_rng(seed).random((100, 100)) < 0.08, 1) for seed in range(3))
    used = [lfbm.BayesianLFBM().fit(links | links.T).n_active_blocks_ for links in coins]
    yield "Blocks in three random graphs", ", ".join(map(str, used))


def _shuffled(network: Any, seed: int) -> lfbm.Network:
    """Files often list the nodes by class, which could help a start."""
    order = np.random.default_rng(seed).permutation(network.n_nodes)
    links, words = network.adjacency[order][:, order], network.features[order]
    return lfbm.Network(links, False, features=words, labels=network.labels[order])


def on_cora() -> Rows:
    cora = lfbm.load_dataset("cora")
    found: list[Any] = []
    for seed in range(_N_CORA_SEEDS):
        model = lfbm.BayesianLFBM(n_blocks=common.CORA_WORDS.n_blocks, random_state=seed)
        network = _shuffled(cora, seed)
        found.append(metrics.nmi(network, model.fit_predict(network)))
        _log("Cora", seed, found[-1])
    what = f"Cora with words, K = 7: NMI over {len(found)} shuffles (mean, worst)"
    yield what, f"{np.mean(found):.3f}, {np.min(found):.3f}"


def in_seconds(folder: Path) -> Rows:
    name, largest = common.read_folder(folder).popitem()
    networks = {
        "150 nodes, directed": lfbm.load_dataset("planted", n_nodes=150),
        f"{name}, {largest.n_nodes:,} nodes": largest,
        "Cora with words": common.CORA_WORDS.network(),
    }
    for title, network in networks.items():
        if network is not None:
            lfbm.LFBM(8, 8).fit(network)  # this and the next load the compiled kernels
            lfbm.BayesianLFBM(n_draws=10).fit(lfbm.load_dataset("planted", n_nodes=20))
            model, began = lfbm.BayesianLFBM(), time.perf_counter()
            seconds = model.fit(network) and time.perf_counter() - began
            _log(title, seconds, "estimated", model.estimate_seconds(network))
            yield f"Seconds: {title}", f"{seconds:.1f}"


def _write(fresh: pd.DataFrame) -> None:
    """Parts that were not run keep their rows."""
    path = common.RESULTS / "posterior.csv"
    older = pd.read_csv(path, dtype=str).fillna("") if path.exists() else fresh
    rows = pd.concat([older[~older["part"].isin(fresh["part"])], fresh])
    rows = rows.sort_values("part", key=lambda parts: parts.map(PARTS.index), kind="stable")
    rows.to_csv(path, index=False)
    common.write_into("docs/posterior.md", "results", _table(rows))


def _table(rows: pd.DataFrame) -> str:
    return common.markdown(["", "Measured"], rows.drop(columns="part").to_numpy().tolist())


@click.command(help=__doc__)
@click.argument("folder", type=common.FOLDER, required=False)
@click.option("--part", "parts", multiple=True, type=click.Choice(PARTS), default=PARTS)
@click.option("--write", "writes", is_flag=True, help="Put the tables into the docs and README.")
def main(folder: Path | None, parts: tuple[str, ...], writes: bool) -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)  # the table counts the short runs
    runs = {"planted": on_planted_data(), "groups": on_known_groups(), "cora": on_cora()}
    if folder is not None:
        runs |= {"folder": on_a_folder(folder, writes), "blocks": what_blocks_add(folder)}
        runs |= {"stack": with_a_stack(folder, writes), "settling": settling(folder)}
        runs["seconds"] = in_seconds(folder)
    elif not runs.keys() >= set(parts):
        raise click.UsageError("Give a FOLDER, or choose other parts with --part.")
    records = [(part, *row) for part in parts for row in runs[part]]
    rows = pd.DataFrame(records, columns=["part", "what", "measured"])
    print(_table(rows))
    if writes:
        _write(rows)


if __name__ == "__main__":
    main()
