"""Every model on the same splits, at its defaults. Exits with 1 if a floor is missed.

`links` gives AUC, `blocks` NMI, and `scale` shows which models can take 100,000 nodes.
"""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

import click
import pandas as pd

import lfbm
from benchmarks import common
from benchmarks.common import Case, print_table
from benchmarks.contestants import peak_megabytes
from lfbm.models.registry import MODELS, PAPER_MODELS

STACK_FLOORS = {
    common.POLBLOGS: 0.973,
    common.EMAIL: 0.973,
    common.FACEBOOK: 0.995,
    common.GRQC: 0.955,
    common.CORA: 0.880,
    common.CORA_WORDS: 0.950,
}
FLOORS = {(case, "stack"): floor for case, floor in STACK_FLOORS.items()}
FLOORS |= {(common.POLBLOGS, name): 0.93 for name in PAPER_MODELS}
AT_THE_TRUE_K = (
    Case("football", "football", 2, 12),
    Case("adjnoun", "adjnoun", 2, 2),
    common.POLBLOGS._replace(n_blocks=2),
    common.EMAIL,
    common.CORA,
    common.CORA_WORDS,
)


def _means(
    cases: Iterable[Case], names: list[str], measure: str, hidden: float, seeds: range
) -> dict[Case, pd.Series]:
    means = {}
    for case in cases:
        if (network := case.network()) is not None:
            sizes: dict[str, Any] = {"n_factors": case.n_factors, "n_blocks": case.n_blocks}
            result = lfbm.compare(
                network, names, hidden=hidden, repeats=len(seeds), random_state=seeds[0], **sizes
            )
            means[case] = result.summary[measure].reindex(names)
    return means


def _print_means(means: dict[Case, pd.Series], digits: int) -> None:
    """A row a model and a column a network, the best of each in bold."""
    table = pd.DataFrame({case.title: column for case, column in means.items()}).round(digits)
    cells = table.map(f"{{:.{digits}f}}".format).where(table.notna(), "")
    cells = cells.where(table != table.max(), "**" + cells + "**")
    sizes = ["d, K", *(f"{case.n_factors}, {case.n_blocks}" for case in means)]
    rows = cells.rename(lambda name: MODELS[name].title).itertuples()
    print_table(["", *table.columns], [sizes, *rows])


def links(seeds: range) -> list[str]:
    names = [name for name, entry in MODELS.items() if entry.predicts_links]
    means = _means(STACK_FLOORS, names, "auc", 0.2, seeds)
    _print_means(means, 4)
    return [
        f"{MODELS[name].title} on {case.title}"
        for (case, name), floor in FLOORS.items()
        if case in means and not means[case][name] >= floor
    ]


def blocks(seeds: range) -> list[str]:
    names = [name for name, entry in MODELS.items() if entry.finds_blocks]
    _print_means(_means(AT_THE_TRUE_K, names, "nmi", 0, seeds), 3)
    return []


def _scale_rows(seed: int) -> Iterator[list[str]]:
    network = lfbm.load_dataset("communities", n_nodes=100_000, n_blocks=10, seed=seed)
    for name, entry in MODELS.items():
        sizes: dict[str, Any] = {"n_factors": 10, "n_blocks": 10}
        run = lfbm.compare(
            network, name, repeats=1, n_jobs=1, random_state=seed, **sizes
        ).runs.iloc[0]
        numbers = run[["auc", "nmi", "seconds"]].dropna()
        cells = [f"{numbers[each]:.3f}" if each in numbers else "" for each in ("auc", "nmi")]
        yield [entry.title, *cells, run["error"] or f"{run['seconds']:.0f} s"]


def scale(seeds: range) -> list[str]:
    print_table(["Model", "AUC", "NMI", "Time, or why not"], _scale_rows(seeds[0]))
    print(f"\nPeak memory: {peak_megabytes():,.0f} MB")
    return []


TABLES = {"links": links, "blocks": blocks, "scale": scale}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--first-seed", default=0, help="Develop on other seeds than those reported.")
@click.option("--seeds", "n_seeds", default=5)
def main(tables: tuple[str, ...], first_seed: int, n_seeds: int) -> None:
    seeds = range(first_seed, first_seed + n_seeds)
    missed = [each for name in tables or TABLES for each in TABLES[name](seeds)]
    sys.exit(f"\nFloors missed: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
