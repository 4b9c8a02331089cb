"""Whether each model's default penalty is a fair one, on the networks in FOLDER.

Each model is fitted at its default, and at the multiples of it that `tune` tries. The splits are
not those that the other benchmarks report. Exits with 1 if some multiple is clearly better.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import pandas as pd
from sklearn.base import clone

import lfbm
from benchmarks import common
from lfbm.models.registry import MODELS, TUNING_MULTIPLES

NAMES = ("lfbm", "nmf", "mmsb", "mlfm", "glfm", "sbm", "mlfm-wide", "pagerank")
FIRST_SEED = 200
FEW_FACTORS = 2  # as the app starts with on a small network
MOST_LEFT_TO_GAIN = 0.005  # in mean AUC, by one multiple for all networks


def _runs(network: lfbm.Network) -> Iterator[dict[str, Any]]:
    size = common.size_for(network)
    for seed, d in enumerate((FEW_FACTORS, size), FIRST_SEED):
        train = lfbm.split(network, 0.2, seed).train
        for name in NAMES:
            model = MODELS[name].build(lfbm.LFBM(d, size))
            candidates = zip(TUNING_MULTIPLES, MODELS[name].tuning(model, train), strict=True)
            models = {str(times): clone(model).set_params(**each) for times, each in candidates}
            result = lfbm.compare(network, models, repeats=1, n_jobs=1, random_state=seed)
            for times, auc in result.summary["auc"].items():
                yield {"model": name, "times": float(times), "auc": auc}


@click.command(help=__doc__)
@click.argument("folder", type=common.FOLDER)
@click.option("--write", is_flag=True, help="Put the table into docs/baselines.md.")
def main(folder: Path, write: bool) -> None:
    runs = pd.DataFrame(run for each in common.read_folder(folder).values() for run in _runs(each))
    means = runs.pivot_table("auc", "model", "times").loc[list(NAMES)]
    header = ["Mean AUC", *("At its default" if t == 1 else f"× {t:g}" for t in means.columns)]
    cells = common.best_in_bold(means.T, 3).T.rename(lambda name: MODELS[name].title)
    print(table := common.markdown(header, cells.itertuples()))
    if write:
        common.write_into("docs/baselines.md", "defaults", table)
    unfair = means.index[means.max(axis=1) - means[1.0] > MOST_LEFT_TO_GAIN].tolist()
    sys.exit(f"\nA better default exists for: {', '.join(unfair)}" if unfair else 0)


if __name__ == "__main__":
    main()
