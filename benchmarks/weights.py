"""Whether the weights reveal blocks, and how well the weights of hidden links are predicted.

Run: python -m benchmarks.weights FOLDER [--write]. It fails if a target is missed.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import RidgeCV
from sklearn.metrics import normalized_mutual_info_score, r2_score

import lfbm
from benchmarks import common

MODELS: dict[str, Callable[..., Any]] = {"LFBM": lfbm.LFBM, "BayesianLFBM": lfbm.BayesianLFBM}
DENSITIES, SEEDS = (0.3, 1.0), range(5)
LEAST_NMI, LEAST_LEAD = 0.85, 0.02
SPLITS = range(5)


def planted(density: float, seed: int) -> lfbm.Network:
    """150 nodes linked at random. Log weights have sd 1, and are 1.2 higher within 3 blocks."""
    rng, blocks = np.random.default_rng(seed), np.arange(150) % 3
    logs = rng.normal(size=(150, 150)) + 1.2 * (blocks[:, None] == blocks)
    upper = np.triu(np.exp(logs) * (rng.random(logs.shape) < density), 1)
    return lfbm.Network(upper + upper.T, labels=blocks, weighted=True)


def recovery(model: Callable[..., Any], density: float, use_weights: bool) -> list[float]:
    scores = []
    for seed in SEEDS:
        network = planted(density, seed)
        fitted = model(2, 3, use_weights=use_weights, random_state=seed).fit(network)
        scores.append(normalized_mutual_info_score(network.labels, fitted.labels_))
    return scores


def ridge(train: lfbm.Network, pairs: np.ndarray) -> np.ndarray:
    """Log weights from a term for each of the two nodes, with the penalty cross-validated."""

    def design(ends: np.ndarray) -> sparse.csr_array:
        columns = np.add(ends, (0, train.n_nodes * train.directed)).ravel()
        cells = np.repeat(np.arange(len(ends)), 2), columns
        return sparse.csr_array((np.ones(len(columns)), cells), (len(ends), 2 * train.n_nodes))

    regression = RidgeCV(alphas=np.logspace(-2, 3, 21))
    regression.fit(design(train.links).toarray(), np.log(train.weights_of(train.links)))
    return regression.predict(design(pairs))


def held_out_r2(network: lfbm.Network) -> np.ndarray:
    """The ridge regression's and then each model's, on average over the splits."""
    size, scores = common.size_for(network), []
    for seed in SPLITS:
        split = lfbm.split(network, 0.2, seed)
        links = split.pairs[split.is_link]
        guesses = [ridge(split.train, links)]
        for model in MODELS.values():
            fitted = model(size, size, use_weights=True, random_state=seed).fit(split.train)
            guesses.append(np.log(fitted.link_weights(links)))
        scores.append([r2_score(np.log(network.weights_of(links)), each) for each in guesses])
    return np.mean(scores, axis=0)


@click.command(help=__doc__)
@click.argument("folder", type=common.FOLDER)
@click.option("--write", is_flag=True, help="Put the tables into docs/weights.md.")
def main(folder: Path, write: bool) -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)  # the defaults are scored as they end
    rows, lowest = [], 1.0
    for name, model in MODELS.items():
        for density in DENSITIES:
            scores = recovery(model, density, use_weights=True)
            lowest = min(lowest, *scores)
            without = f"{np.mean(recovery(model, density, False)):.2f}" if density < 1 else "no fit"
            rows.append([name, density, f"{np.mean(scores):.2f}", f"{min(scores):.2f}", without])
    header = [
        "Model",
        "Share of pairs linked",
        "Mean NMI",
        "Lowest NMI",
        "Mean NMI without weights",
    ]
    tables = {"planted": common.markdown(header, rows)}

    networks = common.read_folder(folder)
    r2 = {name: held_out_r2(each) for name, each in networks.items() if each.weights is not None}
    if not r2:
        raise click.UsageError(f"No network in {folder} has weights.")
    means = r2["mean"] = np.mean(list(r2.values()), axis=0)
    tables["held-out weights"] = common.markdown(
        ["Network", *(f"R², {name}" for name in ("ridge regression", *MODELS))],
        ([name, *(f"{value:.3f}" for value in values)] for name, values in r2.items()),
    )
    for name, table in tables.items():
        print(f"\n{table}")
        if write:
            common.write_into("docs/weights.md", name, table)
    sys.exit(bool(lowest < LEAST_NMI or means[1:].min() < means[0] + LEAST_LEAD))


if __name__ == "__main__":
    main()
