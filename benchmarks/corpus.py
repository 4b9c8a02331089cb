"""How well every model predicts the hidden links of the networks in FOLDER, at its defaults.

`common.read_folder` describes the files.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.stats import entropy

import lfbm
from benchmarks import common
from lfbm.models.registry import MODELS

HIDDEN = 0.2
STACKED_POSTERIOR = "stack-posterior"
TITLES = {name: entry.title for name, entry in MODELS.items() if entry.predicts_links}
TITLES[STACKED_POSTERIOR] = "Stack on the posterior"
_OURS = ("lfbm", "posterior", "stack", STACKED_POSTERIOR)
_BY_NETWORK = (*_OURS, "sbm", "mmsb", "mlfm-wide", "pagerank")
_IN_THE_README = (*_BY_NETWORK, "nmf", "mlfm", "glfm")


def scores(folder: Path, names: Iterable[str]) -> pd.DataFrame:
    """A row for each network and model, with the means of `auc`, `share` and `seconds`."""
    found = []
    for title, network in common.read_folder(folder).items():
        size, seeds = common.size_for(network), range(common.splits_for(network))
        sizes: dict[str, Any] = {"n_factors": size, "n_blocks": size}
        stacked = lfbm.Stack(lfbm.BayesianLFBM(**sizes))
        models = {name: stacked if name == STACKED_POSTERIOR else name for name in names}
        result = lfbm.compare(network, models, hidden=HIDDEN, repeats=len(seeds), n_jobs=1, **sizes)
        for name, why in result.failures.items():
            raise click.ClickException(f"{TITLES[name]} failed on {title}. {why}")
        guessing = {seed: loss_of_a_constant(network, seed) for seed in seeds}
        runs = result.runs.assign(share=lambda r, g=guessing: 1 - r["log_loss"] / r["seed"].map(g))
        means = runs.groupby("model", sort=False)[["auc", "share", "seconds"]].mean()
        found.append(means.reset_index().assign(network=title))
    return pd.concat(found)


def loss_of_a_constant(network: lfbm.Network, seed: int) -> float:
    """The log-loss of giving every hidden pair the hidden pairs' own share of links."""
    held_out = lfbm.split(network, HIDDEN, seed)
    rate = np.average(held_out.is_link, weights=held_out.weights)
    return float(entropy([rate, 1 - rate]))


def _of_means(found: pd.DataFrame, names: Iterable[str]) -> str:
    """The best predictor first."""
    found = found[found["model"].isin(list(names))]
    means = found.groupby("model")[["auc", "share"]].mean().sort_values("auc", ascending=False)
    cells = common.best_in_bold(means, 3)
    header = ["Model", "Mean AUC", "Mean share explained"]
    if "lfbm" in means.index:
        aucs = found.pivot_table("auc", "network", "model")
        ahead = aucs.gt(aucs["lfbm"], axis=0).sum().drop("lfbm")
        cells["ahead"] = ahead.map(lambda count: f"{count} of {len(aucs)}")
        header.append("Networks with an AUC above the LFBM's")
    return common.markdown(header, cells.fillna("").rename(TITLES).itertuples())


def _by_network(found: pd.DataFrame) -> str:
    aucs = found.pivot_table("auc", "model", "network", sort=False)
    shown = [name for name in _BY_NETWORK if name in aucs.index] or list(aucs.index)
    cells = common.best_in_bold(aucs.loc[shown], 3).rename(TITLES).T
    return common.markdown(["AUC", *cells.columns], cells.itertuples())


def write(fresh: pd.DataFrame) -> None:
    """Keep what `scores` gave, and redraw the tables of the docs and the README."""
    found = common.keep("corpus", fresh[["network", "model", "auc", "share"]])
    common.write_into("docs/baselines.md", "corpus", _of_means(found, TITLES))
    common.write_into("docs/baselines.md", "corpus by network", _by_network(found))
    common.write_into("README.md", "corpus", _of_means(found, _IN_THE_README))


@click.command(help=__doc__)
@click.argument("folder", type=common.FOLDER)
@common.models_option(TITLES)
@click.option("--write", "writes", is_flag=True, help="Put the tables into the docs and README.")
def main(folder: Path, names: tuple[str, ...], writes: bool) -> None:
    found = scores(folder, names)
    print(_of_means(found, names), _by_network(found), sep="\n\n")
    if writes:
        write(found)


if __name__ == "__main__":
    main()
