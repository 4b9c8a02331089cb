"""Every model on the same splits, at its defaults. Exits with 1 if a floor is missed.

`links` gives AUC, `blocks` NMI, and `scale` shows which models can take 100,000 nodes.
"""

import sys
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import click
import pandas as pd

import lfbm
from benchmarks import common
from benchmarks.common import Case, print_table
from lfbm.models.registry import MODELS, PAPER_MODELS

NAMES = [name for name in MODELS if name != "posterior"]  # it has a benchmark of its own
REPORTED_SEEDS = range(5)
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


class Request(NamedTuple):
    names: tuple[str, ...]
    seeds: range
    writes: bool


def _table(
    table: str, cases: Iterable[Case], measure: str, hidden: float, digits: int, request: Request
) -> pd.DataFrame:
    """Prints the means, with a row a model and a column a network, and returns them."""
    names, seeds, writes = request
    found, sizes = [], {}
    for case in cases:
        if (network := case.network()) is None:
            continue
        settings: dict[str, Any] = {"n_factors": case.n_factors, "n_blocks": case.n_blocks}
        result = lfbm.compare(
            network, names, hidden=hidden, repeats=len(seeds), random_state=seeds[0], **settings
        )
        scores = result.summary[measure].reindex(names).reset_index()
        found.append(scores.assign(network=case.title)[["network", "model", measure]])
        sizes[case.title] = f"{case.n_factors}, {case.n_blocks}"
    scores = common.keep(table, pd.concat(found)) if writes else pd.concat(found)
    means = scores.set_index(["model", "network"])[measure].unstack()[list(sizes)]
    means = means.loc[[name for name in MODELS if name in means.index]]
    rows = common.best_in_bold(means, digits).rename(lambda name: MODELS[name].title).itertuples()
    print("\n" + (text := common.markdown(["", *sizes], [["d, K", *sizes.values()], *rows])))
    if writes:
        common.write_into("docs/baselines.md", table, text)
    return means


def links(request: Request) -> list[str]:
    names = tuple(name for name in request.names if MODELS[name].predicts_links)
    if not names:
        return []
    means = _table("links", STACK_FLOORS, "auc", 0.2, 4, request._replace(names=names))
    return [
        f"{MODELS[name].title} on {case.title}"
        for (case, name), floor in FLOORS.items()
        if case.title in means and name in names and not means.loc[name, case.title] >= floor
    ]


def blocks(request: Request) -> list[str]:
    if names := tuple(name for name in request.names if MODELS[name].finds_blocks):
        _table("blocks", AT_THE_TRUE_K, "nmi", 0, 3, request._replace(names=names))
    return []


def _scale_rows(names: Iterable[str], seed: int) -> Iterator[list[str]]:
    network = lfbm.load_dataset("communities", n_nodes=100_000, n_blocks=10, seed=seed)
    for name in names:
        sizes: dict[str, Any] = {"n_factors": 10, "n_blocks": 10}
        run = lfbm.compare(
            network, name, repeats=1, n_jobs=1, random_state=seed, **sizes
        ).runs.iloc[0]
        numbers = run[["auc", "nmi", "seconds"]].dropna()
        cells = [f"{numbers[each]:.3f}" if each in numbers else "" for each in ("auc", "nmi")]
        yield [MODELS[name].title, *cells, run["error"] or f"{run['seconds']:.0f} s"]


def scale(request: Request) -> list[str]:
    rows = _scale_rows(request.names, request.seeds[0])
    print_table(["Model", "AUC", "NMI", "Time, or why not"], rows)
    print(f"\nPeak memory: {common.peak_megabytes():,.0f} MB")
    return []


TABLES = {"links": links, "blocks": blocks, "scale": scale}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--first-seed", default=0, help="Develop on other seeds than those reported.")
@click.option("--seeds", "n_seeds", default=len(REPORTED_SEEDS))
@common.models_option(NAMES)
@click.option("--write", is_flag=True, help="Put the tables into docs/baselines.md.")
def main(
    tables: tuple[str, ...], first_seed: int, n_seeds: int, names: tuple[str, ...], write: bool
) -> None:
    request = Request(names, range(first_seed, first_seed + n_seeds), write)
    if write and request.seeds != REPORTED_SEEDS:
        raise click.UsageError("The docs report the default seeds, so --write takes no others.")
    missed = [each for name in tables or TABLES for each in TABLES[name](request)]
    sys.exit(f"\nFloors missed: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
