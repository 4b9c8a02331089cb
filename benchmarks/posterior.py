"""The posterior against its aims, at its defaults.

The parts `folder` and `blocks` predict the hidden links of the networks in FOLDER, whose files
`common.read_folder` describes, and `seconds` times the largest. The others need no folder.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning

import lfbm
from benchmarks import common, corpus
from lfbm.evaluation import metrics

PARTS = ("folder", "blocks", "planted", "cora", "seconds")
_N_CORA_SEEDS, _N_PLANTED_SEEDS = 10, 4

Rows = Iterator[tuple[str, str, str]]  # what was measured, the aim, and the figure


def _log(*words: Any) -> None:
    print(*words, file=sys.stderr, flush=True)


def _predictions(network: lfbm.Network, seed: int) -> Iterator[dict[str, Any]]:
    held_out, size = lfbm.split(network, corpus.HIDDEN, seed), common.size_for(network)
    point = lfbm.LFBM(size, size, random_state=seed).fit(held_out.train)
    stack = lfbm.Stack(lfbm.BayesianLFBM(size, size, random_state=seed), random_state=seed)
    posterior: Any = stack.fit(held_out.train).model_
    state = {"predictions": posterior.predictions_settled_, "everything": posterior.converged_}
    guessing = corpus.loss_of_a_constant(network, seed)
    for name, model in {
        "lfbm": point,
        "posterior": posterior,
        corpus.STACKED_POSTERIOR: stack,
    }.items():
        scores = model.link_scores(held_out.pairs)
        share = 1 - metrics.log_loss(held_out, expit(scores)) / guessing
        yield {"model": name, "auc": metrics.auc(held_out, scores), "share": share, **state}


def on_a_folder(folder: Path, writes: bool) -> Rows:
    records = []
    for title, network in common.read_folder(folder).items():
        for seed in range(common.splits_for(network)):
            for record in _predictions(network, seed):
                records.append(record | {"network": title})
                _log(title, seed, *record.values())
    runs = pd.DataFrame(records)
    found = runs.groupby(["network", "model"], sort=False)[["auc", "share"]].mean().reset_index()
    if writes:
        corpus.write(found[found["model"] != "lfbm"])
    means = found.groupby("model")[["auc", "share"]].mean()
    shares, count = found.pivot_table("share", "network", "model"), found["network"].nunique()
    auc, share = means.loc["posterior"]
    yield f"{count} real networks: mean AUC", "0.920", f"{auc:.3f}"
    yield "Their mean share explained", "0.460", f"{share:.3f} (LFBM {shares['lfbm'].mean():.3f})"
    ahead = (shares["posterior"] > shares["lfbm"]).sum()
    yield "Networks with a share above the LFBM's", "all", f"{ahead} of {count}"
    stacked = shares[corpus.STACKED_POSTERIOR].mean()
    yield "Mean share of `Stack(BayesianLFBM())`", "0.485", f"{stacked:.3f}"
    ours = runs[runs["model"] == "posterior"]
    agreed = f"{ours['predictions'].sum()} and {ours['everything'].sum()} of {len(ours)}"
    yield "Runs that settled on the predictions, and on everything", "", agreed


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
        yield "Share that blocks add to factors, below 400 nodes", "", figure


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
    yield "`planted`: true probabilities inside the 90% intervals", "85 to 95%", figure
    for n_factors, title in ((0, "Two faint blocks, d = 0"), ("auto", "The same, d = 4")):
        stated, right = np.mean([_stated_and_right(n_factors, seed) for seed in seeds], axis=0)
        what = f"{title}: stated membership, and share right"
        yield what, "within 0.05", f"{stated:.2f}, {right:.2f}"


def _shuffled(network: Any, seed: int) -> lfbm.Network:
    """Files often list the nodes by class, which could help a start."""
    order = np.random.default_rng(seed).permutation(network.n_nodes)
    links, words = network.adjacency[order][:, order], network.features[order]
    return lfbm.Network(links, False, features=words, labels=network.labels[order])


def on_cora() -> Rows:
    cora, case, found = lfbm.load_dataset("cora"), common.CORA_WORDS, []
    for seed in range(_N_CORA_SEEDS):
        network = _shuffled(cora, seed)
        models = lfbm.BayesianLFBM(n_blocks=case.n_blocks, random_state=seed), case.model(seed)
        found.append([metrics.nmi(network, model.fit_predict(network)) for model in models])
        _log("Cora", seed, *found[-1])
    titles = {"Cora with words, K = 7": "0.55, 0.52", "The LFBM there, d = 20": ""}
    for (title, aim), nmi in zip(titles.items(), np.array(found).T, strict=True):
        what = f"{title}: NMI over {len(found)} shuffles (mean, worst, best)"
        yield what, aim, f"{nmi.mean():.3f}, {nmi.min():.3f}, {nmi.max():.3f}"


def in_seconds(folder: Path) -> Rows:
    name, largest = common.read_folder(folder).popitem()
    networks = {
        "150 nodes, directed": (2, lfbm.load_dataset("planted", n_nodes=150)),
        f"{name}, {largest.n_nodes:,} nodes": (15, largest),
        "Cora with words": (60, common.CORA_WORDS.network()),
    }
    for title, (aim, network) in networks.items():
        if network is not None:
            lfbm.LFBM(8, 8).fit(network)  # this and the next load the compiled kernels
            lfbm.BayesianLFBM(n_draws=10).fit(lfbm.load_dataset("planted", n_nodes=20))
            model, began = lfbm.BayesianLFBM(), time.perf_counter()
            seconds = model.fit(network) and time.perf_counter() - began
            _log(title, seconds, "estimated", model.estimate_seconds(network))
            yield f"Seconds: {title}", str(aim), f"{seconds:.1f}"


def _write(fresh: pd.DataFrame) -> None:
    """Parts that were not run keep their rows."""
    path = common.RESULTS / "posterior.csv"
    older = pd.read_csv(path, dtype=str).fillna("") if path.exists() else fresh
    rows = pd.concat([older[~older["part"].isin(fresh["part"])], fresh])
    rows = rows.sort_values("part", key=lambda parts: parts.map(PARTS.index), kind="stable")
    rows.to_csv(path, index=False)
    common.write_into("docs/posterior.md", "aims", _table(rows))


def _table(rows: pd.DataFrame) -> str:
    return common.markdown(["", "Aim", "Measured"], rows.drop(columns="part").to_numpy().tolist())


@click.command(help=__doc__)
@click.argument("folder", type=common.FOLDER, required=False)
@click.option("--part", "parts", multiple=True, type=click.Choice(PARTS), default=PARTS)
@click.option("--write", "writes", is_flag=True, help="Put the tables into the docs and README.")
def main(folder: Path | None, parts: tuple[str, ...], writes: bool) -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)  # the table counts the short runs
    runs = {"planted": on_planted_data(), "cora": on_cora()}
    if folder is not None:
        runs |= {"folder": on_a_folder(folder, writes), "blocks": what_blocks_add(folder)}
        runs["seconds"] = in_seconds(folder)
    elif not runs.keys() >= set(parts):
        raise click.UsageError("Give a FOLDER, or choose other parts with --part.")
    records = [(part, *row) for part in parts for row in runs[part]]
    rows = pd.DataFrame(records, columns=["part", "what", "aim", "measured"])
    print(_table(rows))
    if writes:
        _write(rows)


if __name__ == "__main__":
    main()
